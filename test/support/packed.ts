import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { diskBox, openExecutable } from '../../src/index.js';
import { append } from '../../src/pack.js';
import { tempDir } from './folders.js';
import { syntheticElf } from './synthetic-executables.js';

const opened = [];
afterAll(() => {
  for (const each of opened.splice(0)) each.close();
});

/** A tiny file that `append` takes for a Node single executable. It does not run. */
export function standIn(bytes = syntheticElf(), dir = tempDir()) {
  const exec = join(dir, 'app');
  const marked = Buffer.from(bytes);
  marked.write('NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2:1', 1100, 'latin1');
  writeFileSync(exec, marked, { mode: 0o755 });
  return exec;
}

/** A stand-in with these boxes appended. */
export async function packed(boxes, options = {}) {
  const exec = standIn();
  await append({ exec, boxes, ...options });
  return exec;
}

/** `openExecutable`, closed when the test file is done. */
export function open(exec, options = {}) {
  opened.push(openExecutable(exec, options));
  return opened.at(-1);
}

/** A folder or a box, packed and opened again. */
export async function packedBox(source, options = {}) {
  const box = typeof source === 'string' ? diskBox(source) : source;
  return open(await packed([box], options)).box(box.name);
}

/** Changes one byte of a file: at a position, or in the first place where it holds `at`. */
export function flipByte(path, at) {
  const bytes = readFileSync(path);
  const position = typeof at === 'number' ? at : bytes.indexOf(at);
  if (position < 0 || position >= bytes.length) throw new Error(`${path} has no such place`);
  bytes[position] ^= 0x55;
  writeFileSync(path, bytes, { flag: 'r+' });
}
