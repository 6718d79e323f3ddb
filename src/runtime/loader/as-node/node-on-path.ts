// Names on PATH that lead to this executable: `node`, for a machine that has none, and the app's own commands.
import { cacheDir } from '../../cache/cache.js';
import { selfPath } from '../../find/self.js';
import { nodeFs, nodePath } from '../../system/builtins.js';
import { statIfPresent } from '../../system/paths.js';
import { tryRemove } from '../../system/remove.js';
import { renameOver, replaceText, temporaryPath } from '../../system/temporary.js';
import { ORDER, type Order, PARENT } from './lineage.js';

let nodeFolder: string | undefined;

export function hasNode(path: string): boolean {
  const { delimiter, join } = nodePath();
  const name = process.platform === 'win32' ? 'node.exe' : 'node';
  try {
    return path.split(delimiter).some((folder) => folder !== '' && nodeFs().existsSync(join(folder, name)));
  } catch {
    // Under --permission, some versions of Node refuse even the look.
    return false;
  }
}

/** FNV-1a in 64 bits, as loading node:crypto costs start-up time. */
export function shortName(text: string): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(text)) hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(16);
}

export function placeLink(path: string, target: string): void {
  const fs = nodeFs();
  if (statIfPresent(path, 'lstatSync')?.isSymbolicLink() && fs.readlinkSync(path) === target) return;
  fs.mkdirSync(nodePath().dirname(path), { recursive: true });
  const temporary = temporaryPath(path);
  fs.symlinkSync(target, temporary);
  renameOver(temporary, path);
}

/** The executable is named through a variable, so that no character of its path means anything to cmd. */
function placeScript(path: string, order: Order): void {
  const fs = nodeFs();
  const script = `@setlocal\r\n@set ${ORDER}=${JSON.stringify(order)}\r\n@"%${PARENT}%" %*\r\n`;
  if (fs.existsSync(path) && fs.readFileSync(path, 'utf8') === script) return;
  fs.mkdirSync(nodePath().dirname(path), { recursive: true });
  replaceText(path, script);
}

/** A link tells the executable what to be by its name. On Windows a script does, by an order. */
export function placeCommand(folder: string, name: string, order: Order): void {
  const path = nodePath().join(folder, name);
  if (process.platform === 'win32') placeScript(`${path}.cmd`, order);
  else placeLink(path, selfPath());
}

/** Removes the links of executables that are gone. */
function removeDeadLinks(cache: string): void {
  const fs = nodeFs();
  for (const folder of fs.readdirSync(cache).map((name) => nodePath().join(cache, name))) {
    const link = nodePath().join(folder, 'node');
    if (fs.lstatSync(link, { throwIfNoEntry: false }) && !fs.existsSync(link)) tryRemove(folder);
  }
}

function makeNodeFolder(): string {
  const cache = cacheDir('node');
  const folder = nodePath().join(cache, process.platform === 'win32' ? 'cmd' : shortName(selfPath()));
  if (!nodeFs().existsSync(folder) && process.platform !== 'win32') removeDeadLinks(cache);
  placeCommand(folder, 'node', { as: 'node' });
  return folder;
}

/** A PATH that has a folder, at its end or at its start. */
export function withFolder(path: string, folder: string, isFirst = false): string {
  const { delimiter } = nodePath();
  if (!isFirst && path.split(delimiter).includes(folder)) return path;
  return (isFirst ? [folder, path] : [path, folder]).filter(Boolean).join(delimiter);
}

/** A PATH that has a `node`. The machine's own comes first, as under Node, unless this one `isFirst`. */
export function withNode(path: string, isFirst = false): string {
  if (!isFirst && hasNode(path)) return path;
  try {
    nodeFolder ??= makeNodeFolder();
  } catch {
    // With no cache, a script that needs `node` fails as it would on any machine without one.
    return path;
  }
  return withFolder(path, nodeFolder, isFirst);
}
