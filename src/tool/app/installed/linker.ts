import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { boxError, quote } from '../../../runtime/system/errors.js';

/** Throws if the project that holds `dir` is installed in a way that leaves no node_modules. */
export function checkLinker(dir: string): void {
  for (
    let folder = dir;
    dirname(folder) !== folder && !existsSync(join(folder, 'node_modules', '.yarn-state.yml'));
    folder = dirname(folder)
  ) {
    if (!['.pnp.cjs', '.pnp.js'].some((name) => existsSync(join(folder, name)))) continue;
    throw boxError(
      'ERR_DEPENDENCY',
      `${quote(folder)} is installed with Yarn's Plug'n'Play, which leaves no files that Node can load. Set "nodeLinker: node-modules" in .yarnrc.yml, and run yarn install.`,
    );
  }
}
