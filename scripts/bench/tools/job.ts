// Gives an app its job, in a fresh folder and with no Node on PATH.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { writeFiles } from '../installs.js';
import type { Job } from './ten-apps.js';

const TIMEOUT_MS = 120_000;

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

async function pageOf(server: ChildProcess, url: string): Promise<string> {
  while (server.exitCode === null && server.signalCode === null) {
    try {
      return await (await fetch(url, { headers: { accept: 'text/html' } })).text();
    } catch {
      await setTimeout(200);
    }
  }
  return '';
}

/** What went wrong, or undefined if the command did the job. */
export async function failureOf(
  [program = '', ...first]: string[],
  job: Job,
  parent: string,
): Promise<string | undefined> {
  const [user, port] = [mkdtempSync(join(parent, 'user-')), await freePort()];
  const cwd = mkdtempSync(join(user, 'work-'));
  writeFiles(cwd, job.files ?? {});
  const args = [...first, ...job.args.map((arg) => arg.replace('PORT', `${port}`))];
  // Without the last, serve asks npm for its latest version.
  const env = { HOME: user, TMPDIR: user, PATH: user, NO_UPDATE_CHECK: '1' };
  const child = spawn(program, args, {
    cwd,
    env,
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: TIMEOUT_MS,
    killSignal: 'SIGKILL',
  });
  let [answer, errors] = ['', ''];
  child.stdout.on('data', (chunk) => {
    answer += chunk;
  });
  child.stderr.on('data', (chunk) => {
    errors += chunk;
  });
  const closed = once(child, 'close');
  if (job.answer && 'page' in job.answer) {
    const page = await pageOf(child, `http://127.0.0.1:${port}${job.answer.page}`);
    child.kill('SIGKILL');
    await closed;
    answer = page;
  } else {
    const [status, signal] = await closed;
    if (status !== 0) return errors || `It ended with ${status ?? signal}.`;
    const file = job.answer && join(cwd, job.answer.file);
    if (file) answer = existsSync(file) ? readFileSync(file, 'utf8') : '';
  }
  return job.expected.test(answer) ? undefined : errors || `Its answer was: ${answer}`;
}
