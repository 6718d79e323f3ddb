import {
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll } from 'vitest';

const made = [];
afterAll(() => {
  for (const dir of made.splice(0)) rmSync(dir, { recursive: true, force: true, maxRetries: 3 });
});

/** A fresh folder that holds `files`, removed when the test file is done. A path that ends in `/` is an empty folder. */
export function tempDir(files = {}) {
  const dir = realpathSync.native(mkdtempSync(join(tmpdir(), 'boxpack-test-')));
  made.push(dir);
  return writeTree(dir, files);
}

export function writeTree(dir, files) {
  for (const [path, content] of Object.entries(files)) {
    const target = join(dir, path);
    mkdirSync(path.endsWith('/') ? target : dirname(target), { recursive: true });
    if (!path.endsWith('/')) writeFileSync(target, content);
  }
  return dir;
}

/** Every file under a folder, by path, as text. */
export function readTree(dir, encoding = 'utf8') {
  const paths = readdirSync(dir, { recursive: true }).filter((path) => lstatSync(join(dir, path)).isFile());
  return Object.fromEntries(paths.map((path) => [path.replaceAll('\\', '/'), readFileSync(join(dir, path), encoding)]));
}
