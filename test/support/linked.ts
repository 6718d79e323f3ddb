import { mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { tempDir } from './folders.js';

/** A folder of files, where an object is JSON, and of links, each with its target from the top. */
export function linkedDir(files, links = {}) {
  const texts = Object.entries(files).map(([path, each]) => [
    path,
    each.constructor === Object ? JSON.stringify(each) : each,
  ]);
  const dir = tempDir(Object.fromEntries(texts));
  for (const [path, target] of Object.entries(links)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    symlinkSync(resolve(dir, target), join(dir, path), 'junction');
  }
  return dir;
}

/** The files of a package in `folder`, which depends on `needs`. */
export function packageIn(folder, needs = [], code = '', more = {}) {
  const dependencies = Object.fromEntries(needs.map((name) => [name, '*']));
  const name = folder.split('/').at(-1) || 'root';
  return { [join(folder, 'package.json')]: { name, dependencies, ...more }, [join(folder, 'index.js')]: code };
}
