// An app that starts from TypeScript is compiled as it starts, and that takes some of its development dependencies.
import { basename, dirname, join } from 'node:path';
import { packageNameOf } from '../../../runtime/payload/app-notes.js';
import { namedModules } from '../../scan/imports.js';
import { installedPackage, type Package, packageOf } from '../../scan/packages.js';
import { readSource } from '../../scan/parse.js';
import type { Reach } from './reach.js';
import { toolsAmong } from './start/companions.js';
import { hasCompiler, isTypeScript, tsconfigChain } from './start/settings.js';

/** The packages that hold what the app's tsconfig.json extends. */
function basesOfTsconfig({ dir }: Package): string[] {
  const owners = tsconfigChain([join(dir, 'tsconfig.json')]).flatMap((file) => packageOf(file) ?? []);
  return owners.filter((item) => item.dir !== dir).map(({ name }) => name);
}

/**
 * The names of those packages. Types are needed only by a runner that checks them, which needs the compiler,
 * and by a command whose own config is TypeScript.
 */
export function compilerNeeds(app: Package, starts: string[], reach: Reach, tools: ReadonlySet<string>): string[] {
  const sources = starts.filter(isTypeScript);
  const usesTsconfig = sources.length > 0 || starts.some((file) => basename(file) === 'tsconfig.json');
  if (!usesTsconfig) return [];
  const checksTypes =
    toolsAmong(starts).some(hasCompiler) ||
    sources.some((file) => /\.config\.\w+$/.test(file) && dirname(file) === app.dir);
  const imported = (): string[] =>
    [...reach.files]
      .filter(isTypeScript)
      .flatMap((file) => [...namedModules(readSource(file))].map((id) => packageNameOf(id) ?? ''));
  const types = checksTypes
    ? [
        'typescript',
        ...[...tools].filter((name) => name.startsWith('@types/')),
        ...imported().filter((name) => tools.has(name)),
      ]
    : [];
  return [...new Set([...basesOfTsconfig(app), ...types])].filter(
    (name) => name !== '' && installedPackage(name, app.dir),
  );
}
