// A socket that a process listens on for as long as it lives. The system answers for it even while the process is busy
// or stopped, and across containers that share the folder and not their process ids. On Windows it is a named pipe.
import type { Server } from 'node:net';
import { nodeFs, nodePath } from '../system/builtins.js';

/** The most bytes that every system takes for the path of a socket. */
const LONGEST_ADDRESS = 100;
const ANSWER_WITHIN_MS = 5000;
const ALIVE = 1;
const DEAD = 2;

/** Calls `use` with the address of a socket, unless it can have none. */
function withAddress<T>(path: string, use: (address: string) => T): T | undefined {
  const fs = nodeFs();
  const { basename, dirname } = nodePath();
  if (process.platform === 'win32') return use(`\\\\.\\pipe\\boxpack-${basename(path)}`);
  if (Buffer.byteLength(path) <= LONGEST_ADDRESS) return use(path);
  if (!fs.existsSync('/proc/self/fd')) return undefined;
  const fd = fs.openSync(dirname(path), 'r');
  try {
    return use(`/proc/self/fd/${fd}/${basename(path)}`);
  } finally {
    fs.closeSync(fd);
  }
}

/** Whether it is lit: not every disk takes a socket. */
export function lightBeacon(path: string): boolean {
  function listen(address: string): boolean {
    const server = process.getBuiltinModule('node:net').createServer((socket) => socket.destroy());
    server.on('error', () => {}).unref();
    // `listen` would load node:cluster, which reads its settings before the app has made them.
    const { _listen2: bind } = server as Server & { _listen2?(path: string, port: number, type: number): void };
    if (bind) bind.call(server, address, -1, -1);
    else server.listen({ path: address, exclusive: true });
    if (server.listening && process.platform !== 'win32') nodeFs().chmodSync(address, 0o666);
    return server.listening;
  }
  try {
    return withAddress(path, listen) === true;
  } catch {
    return false;
  }
}

/** Connecting cannot block, so a thread does it. Its text is run there. */
function ask(): void {
  const { address, answer, signs } = process.getBuiltinModule('node:worker_threads').workerData;
  const say = (sign: number): void => {
    Atomics.store(answer, 0, sign);
    Atomics.notify(answer, 0);
    socket.destroy();
  };
  const socket = process.getBuiltinModule('node:net').connect(address);
  socket.on('connect', () => say(signs.alive));
  socket.on('error', ({ code }: NodeJS.ErrnoException) =>
    say(code === 'EAGAIN' ? signs.alive : code === 'ECONNREFUSED' || code === 'ENOENT' ? signs.dead : -1),
  );
}

/** Whether a process listens there, if that can be found out. */
export function isLit(path: string): boolean | undefined {
  try {
    return withAddress(path, (address) => {
      const answer = new Int32Array(new SharedArrayBuffer(4));
      const workerData = { address, answer, signs: { alive: ALIVE, dead: DEAD } };
      const options = { eval: true, workerData, env: {}, execArgv: [], stdout: true, stderr: true };
      new (process.getBuiltinModule('node:worker_threads').Worker)(`(${ask})()`, options).on('error', () => {}).unref();
      Atomics.wait(answer, 0, 0, ANSWER_WITHIN_MS);
      return answer[0] === ALIVE ? true : answer[0] === DEAD ? false : undefined;
    });
  } catch {
    return undefined;
  }
}
