// The loader of a package.

import { pinnedKey } from '../find/own-payload.js';
import type { WorkerStart } from './as-node/workers.js';
import { helpToUnpack } from './package/from-payload.js';
import { type PackageFiles, packageFiles } from './package/on-disk.js';
import { packageApp } from './package/package.js';
import { startApp } from './start.js';

export function start(keySlot: string, loader: unknown, worker?: WorkerStart | 'unpack'): void {
  let opened: PackageFiles | undefined;
  const files = (): PackageFiles => (opened ??= packageFiles(pinnedKey(keySlot), () => `(${loader})('unpack')`));
  if (worker === 'unpack') helpToUnpack();
  else startApp({ open: () => packageApp(files), loader }, worker);
}
