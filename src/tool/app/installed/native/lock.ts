// The lock file that an install went by, in the project or at the root of its workspace.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { boxError, messageOf, printable, quote } from '../../../../runtime/system/errors.js';
import { foldersUpFrom } from '../../../scan/packages.js';
import { type LockTables, npmTables, pnpmTables, yarnTables } from './lock-formats.js';

export interface Lock extends LockTables {
  dir: string;
  name: string;
}

/** `marks` are what the tool leaves in node_modules. They decide where a project has kept another tool's lock file. */
const FORMATS = [
  { name: 'npm-shrinkwrap.json', marks: ['.package-lock.json'], read: npmTables },
  { name: 'package-lock.json', marks: ['.package-lock.json'], read: npmTables },
  { name: 'pnpm-lock.yaml', marks: ['.modules.yaml'], read: pnpmTables },
  { name: 'yarn.lock', marks: ['.yarn-integrity', '.yarn-state.yml', '.store'], read: yarnTables },
];

export async function findLock(project: string): Promise<Lock | undefined> {
  for (const dir of foldersUpFrom(project)) {
    const present = FORMATS.filter(({ name }) => existsSync(join(dir, name)));
    const used = present.find(({ marks }) => marks.some((mark) => existsSync(join(dir, 'node_modules', mark))));
    const format = used ?? present[0];
    if (!format) continue;
    const path = join(dir, format.name);
    try {
      return { dir, name: format.name, ...(await format.read(readFileSync(path, 'utf8').replace(/^\uFEFF/, ''))) };
    } catch (error) {
      const cause = printable(messageOf(error).split('\n')[0] ?? '');
      throw boxError('ERR_DEPENDENCY', `${quote(path)} cannot be read: ${cause}. Install again to mend it.`, error);
    }
  }
  return undefined;
}
