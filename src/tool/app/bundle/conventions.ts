// Folders of the project that a dependency reads from the working folder by convention, so that the app never names them.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { readSource } from '../../scan/parse.js';
import { sourcesIn } from '../../scan/sources.js';
import { isDataFolder, type Surroundings } from './disk-uses.js';
import type { Project } from './project.js';

/** Each such folder, with the package that reads it. `files` are those of the bundles, and `names` the packages that the app declares. */
export function conventionalFolders(
  project: Project,
  files: string[],
  names: string[],
  around: Surroundings,
): Map<string, string> {
  const found = new Map<string, string>();
  const folders = readdirSync(around.root).filter(
    (name) => /^[\w-]+$/.test(name) && isDataFolder(join(around.root, name), around),
  );
  if (folders.length === 0 || !around.isStartedInRoot) return found;
  const carried = [...project.carried.values()].filter(({ name }) => names.includes(name));
  const named = new RegExp(`(?:cwd\\(\\)[\\s,+}"'\`/]{1,8}|[=:|?]\\s*["'\`]\\./)(${folders.join('|')})/?["'\`]`, 'g');
  for (const file of [
    ...files,
    ...carried.flatMap(({ dir }) => sourcesIn(dir, ['**/{test,tests,example,examples,bin}/**'])),
  ]) {
    const name = project.dependencyOf(file)?.name ?? '';
    for (const [, folder = ''] of names.includes(name) ? readSource(file).matchAll(named) : []) found.set(folder, name);
  }
  return found;
}
