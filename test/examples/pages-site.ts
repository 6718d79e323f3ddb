import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished } from 'vitest';
import { tempDir } from '../support/folders.js';

/** Starts the server of examples/pages in an empty folder, and checks what it serves from a box of this source. */
export async function expectSite(program, args, source) {
  const env = { ...process.env, PORT: '0' };
  const server = spawn(program, args, { cwd: tempDir(), env, stdio: ['ignore', 'pipe', 'inherit'] });
  onTestFinished(() => server.exitCode === null && server.kill() && once(server, 'exit'));
  const line = String(await once(server.stdout, 'data'));
  expect(line).toContain(`the ${source} box`);
  const get = (path) => fetch(new URL(path, /http:\S+/.exec(line)[0]), { redirect: 'error' });
  expect(await (await get('/')).text()).toContain('<title>Home | Tea &amp; Biscuits</title>');
  expect(await (await get('/about')).text()).toContain('<code>+title;</code>');
  expect([(await get('/style.css')).status, (await get('/layout.htm')).status]).toEqual([200, 404]);
}
