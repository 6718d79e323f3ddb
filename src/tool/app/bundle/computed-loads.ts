// A dependency that works out what to load may mean its own files or its own dependencies, and must then be carried.
// One that has no others than those it plainly imports, such as a framework that loads the app's view engine, need not.
import { packageNameOf } from '../../../runtime/payload/app-notes.js';
import { namedModules } from '../../scan/imports.js';
import { isInstalled, type Package } from '../../scan/packages.js';
import { readSource } from '../../scan/parse.js';
import { sourcesIn } from '../../scan/sources.js';
import { dependenciesOf } from '../installed/layout.js';
import type { Project } from './project.js';

const NOT_LOADED = ['**/{test,tests,example,examples,bin,benchmark}/**', '**/*.{ts,mts,cts,tsx}'];

/** Whether a file has a path or a dependency's name as text, other than where it imports one. */
function spellsOutOthers(file: string, { manifest }: Package): boolean {
  const text = readSource(file);
  const imported = namedModules(text);
  const declared = { ...manifest.dependencies, ...manifest.optionalDependencies, ...manifest.peerDependencies };
  const texts = Array.from(text.matchAll(/["'`]([\w@./-]+)/g), (match) => match[1] as string);
  return texts.some((each) => !imported.has(each) && (/^\.\.?\//.test(each) || Object.hasOwn(declared, each)));
}

function hasMoreToLoad(item: Package, bundled: string[]): boolean {
  const imported = new Set(bundled.flatMap((file) => [...namedModules(readSource(file))].map(packageNameOf)));
  const hasOtherDependency = dependenciesOf(item).some(([name]) => !imported.has(name));
  return hasOtherDependency || sourcesIn(item.dir, NOT_LOADED).some((file) => !bundled.includes(file));
}

/** `files` are those of the bundles. */
export function carryComputedLoaders(project: Project, files: string[]): void {
  for (const file of files.filter((each) => isInstalled(each) && project.rewrite(each).computed.length > 0)) {
    const item = project.dependencyOf(file);
    if (!item || project.carried.has(item.dir)) continue;
    const own = files.filter((each) => project.dependencyOf(each)?.dir === item.dir);
    if (spellsOutOthers(file, item) || hasMoreToLoad(item, own))
      project.carry(item, 'works out what to load as it runs');
  }
}
