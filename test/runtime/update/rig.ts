// An updatable box behind a real server on loopback, and the means to push to it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { buffer, text } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { onTestFinished } from 'vitest';
import { memoryBox } from '../../../src/index.js';
import { generateKeys } from '../../../src/pack.js';
import { storeFolder } from '../../../src/runtime/update/store.js';
import { updatable } from '../../../src/runtime/update/updatable.js';
import { push, reset } from '../../../src/tool/push/push.js';
import { tempDir } from '../../support/folders.js';
import { BIN, cliEnv } from '../../support/programs.js';

export const KEYS = generateKeys();
export const PACKED = { 'index.html': 'packed', 'css/app.css': 'body {}', 'old/gone.txt': 'gone' };
export const FIRST = { 'index.html': 'first', 'css/app.css': 'body {}', 'new/one.txt': 'one' };
export const SECOND = { 'index.html': 'second', 'new/one.txt': 'one', 'two.txt': 'two' };

export const boxOf = (files, name = 'site') => memoryBox(files, { name });
export const contentOf = (box) => Object.fromEntries(box.list().map((path) => [path, box.readFileSync(path, 'utf8')]));

export async function listen(listener, server = createServer()) {
  server.on('request', listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

/** A server for the length of `work`, for use outside a test. */
export async function withServer(listener, work) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  try {
    return await work(`http://127.0.0.1:${server.address().port}`);
  } finally {
    server.close();
  }
}

export const pushTo = (url, files, { name, ...options } = {}) =>
  push(files.list ? files : boxOf(files, name), { url, privateKey: KEYS.privateKey, retries: 0, ...options });

export const resetAt = (url, options = {}) =>
  reset('site', { url, privateKey: KEYS.privateKey, retries: 0, ...options });

/** One run of an app. `restart` starts another on the same `dir`. */
export async function startApp({ box = boxOf(PACKED), dir = join(tempDir(), 'state'), ...options } = {}) {
  const errors = [];
  const site = updatable(box, { publicKey: KEYS.publicKey, dir, onError: (error) => errors.push(error), ...options });
  const url = await listen(site.handler);
  const folder = storeFolder(dir, box.name);
  return {
    site,
    url,
    dir,
    folder,
    errors,
    push: (files, more) => pushTo(url, files, more),
    reset: (more) => resetAt(url, more),
    restart: (changes) => startApp({ box, dir, ...options, ...changes }),
    /** The path of a file of the one generation that there is. */
    stored: (name = 'update.zip') => join(folder, readdirSync(folder).join(), name),
  };
}

/** Sends a request just as it is given. */
export async function send(url, { headers = {}, body = Buffer.alloc(0), method = 'POST' }) {
  const req = request(url, { method, headers: { ...headers, connection: 'keep-alive' }, agent: false }).end(body);
  const [res] = await once(req, 'response');
  const raw = await buffer(res);
  req.destroy();
  const fields = JSON.parse(`${res.headers['content-encoding'] ? gunzipSync(raw) : raw}`);
  return { status: res.statusCode, ...fields, raw, headers: res.headers };
}

export const actionOf = ({ headers }) => JSON.parse(`${Buffer.from(headers['boxpack-claim'], 'base64url')}`).action;

/** A proxy that keeps each request. `decide(request, forward)` gives the answer, or undefined to hang up. */
export async function proxyTo(url, decide = (_request, forward) => forward()) {
  const requests = [];
  const own = await listen(async (req, res) => {
    const seen = { headers: req.headers, body: await buffer(req) };
    requests.push(seen);
    const answer = await decide(seen, () => send(url, seen));
    if (answer) res.writeHead(answer.status, answer.headers).end(answer.raw);
    else res.destroy();
  });
  return { url: own, requests };
}

/** The request in which `act(url)` makes its change, caught before it reaches the app. */
export async function intercept(app, act) {
  const proxy = await proxyTo(app.url, (seen, forward) => (actionOf(seen) === 'list' ? forward() : undefined));
  await act(proxy.url).catch(() => {});
  const caught = proxy.requests.find((seen) => actionOf(seen) !== 'list');
  if (!caught) throw new Error('No change was sent');
  return caught;
}

/** The compiled command, without blocking this process, whose servers it talks to. */
export async function cli(args, env = {}) {
  const child = spawn(process.execPath, [BIN, ...args], { env: cliEnv(env) });
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { status, stdout, stderr };
}

/** Starts a server that prints its port. */
export async function startProcess(program, args, env = {}) {
  const child = spawn(program, args, { env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  const stderr = text(child.stderr);
  const ended = once(child, 'close');
  const kill = async () => {
    child.kill('SIGKILL');
    await ended;
    return stderr;
  };
  onTestFinished(kill);
  for await (const port of createInterface(child.stdout)) {
    child.stdout.resume();
    return { base: `http://127.0.0.1:${port}`, url: `http://127.0.0.1:${port}/_update`, kill };
  }
  throw new Error(`The server did not start: ${await stderr}`);
}
