// Run from source, a box is what the config makes of it. The code for that is loaded from the installed package,
// out of a bundler's sight, and only where there is a config.

import type { Box } from '../box/types.js';
import { nodeFs, nodeModule, nodePath } from '../system/builtins.js';
import { boxError, quote } from '../system/errors.js';
import { foldersUpToPackageRoot } from './places.js';

/** What `boxpack/config` exports. Every release keeps it, as an app's bundle may be older than what is installed. */
export interface ConfigEntry {
  sourceBox(name: string, start: string, folder: string | undefined): Box | undefined;
}

/** The files in a folder that may hold a config. As a dependency in package.json, boxpack has a string for a value. */
export function configCandidates(folder: string): string[] {
  const fs = nodeFs();
  const { join } = nodePath();
  const own = ['json', 'jsonc', 'yaml', 'yml', 'toml'].map((ending) => join(folder, `boxpack.config.${ending}`));
  const manifest = join(folder, 'package.json');
  const hasSettings = fs.existsSync(manifest) && /"boxpack"\s*:\s*[^\s"]/.test(fs.readFileSync(manifest, 'utf8'));
  return [...own.filter((file) => fs.existsSync(file)), ...(hasSettings ? [manifest] : [])];
}

/** Files that are meant as a config under another spelling. `boxpack/config` reads each, or says why not. */
function nearMisses(folder: string): string[] {
  try {
    const isMeant = (name: string): boolean => /^boxpack\.config\.(?:json[c5]?|ya?ml|toml|[cm]?[jt]s)$/i.test(name);
    return nodeFs()
      .readdirSync(folder)
      .filter(isMeant)
      .map((name) => nodePath().join(folder, name));
  } catch {
    return [];
  }
}

/** The box as the config for code in `start` has it, if it has a say. `folder` is where the box is without one. */
export function configuredBox(name: string, start: string, folder: string | undefined): Box | undefined {
  const candidatesIn = (folder: string): string[] => [...configCandidates(folder), ...nearMisses(folder)];
  const file = process.env.BOXPACK_CONFIG || foldersUpToPackageRoot(start).flatMap(candidatesIn)[0];
  if (!file) return undefined;
  let entry: ConfigEntry;
  try {
    entry = nodeModule().createRequire(`${start}/_`)('boxpack/config');
  } catch (error) {
    throw boxError('ERR_CONFIG', `${quote(file)} needs boxpack/config. Install boxpack there.`, error);
  }
  return entry.sourceBox(name, start, folder);
}
