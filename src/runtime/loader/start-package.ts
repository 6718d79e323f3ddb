// The loader of a package.
import { pinnedKey } from '../find/own-payload.js';
import { packageFiles } from './package/on-disk.js';
import { packageApp } from './package/package.js';
import { startApp } from './start.js';

export function start(keySlot: string): void {
  startApp(() => packageApp(packageFiles(pinnedKey(keySlot))));
}
