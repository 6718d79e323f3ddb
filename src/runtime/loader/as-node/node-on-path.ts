// Where a machine has no Node, `node` on the PATH of the app's children leads to this executable.
import { cacheDir } from '../../cache/cache.js';
import { selfPath } from '../../find/self.js';
import { nodeFs, nodePath } from '../../system/builtins.js';
import { renameOver, temporaryPath } from '../../system/temporary.js';
import { AS_NODE, PARENT } from './lineage.js';

/** The executable is named through a variable, so that no character of its path means anything to cmd. */
const windowsCommand = (): string => `@setlocal\r\n@set ${AS_NODE}=1\r\n@"%${PARENT}%" %*\r\n`;

let ownFolder: string | undefined;

export function hasNode(path: string): boolean {
  const { delimiter, join } = nodePath();
  const name = process.platform === 'win32' ? 'node.exe' : 'node';
  return path.split(delimiter).some((folder) => folder !== '' && nodeFs().existsSync(join(folder, name)));
}

/** Puts a file in place whole, unless `read` finds it right. */
function place(path: string, content: string, read: () => string, write: (content: string, to: string) => void): void {
  if (nodeFs().existsSync(path) && read() === content) return;
  const temporary = temporaryPath(path);
  write(content, temporary);
  renameOver(temporary, path);
}

/** Removes the links of executables that are gone. */
function removeDeadLinks(cache: string): void {
  const fs = nodeFs();
  for (const folder of fs.readdirSync(cache).map((name) => nodePath().join(cache, name))) {
    const link = nodePath().join(folder, 'node');
    if (fs.lstatSync(link, { throwIfNoEntry: false }) && !fs.existsSync(link))
      fs.rmSync(folder, { recursive: true, force: true });
  }
}

/** FNV-1a in 64 bits, as loading node:crypto costs start-up time. */
function shortName(path: string): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(path)) hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(16);
}

function makeFolder(): string {
  const fs = nodeFs();
  const { join } = nodePath();
  const cache = cacheDir('node');
  if (process.platform === 'win32') {
    const file = join(cache, 'node.cmd');
    place(
      file,
      windowsCommand(),
      () => fs.readFileSync(file, 'utf8'),
      (text, to) => fs.writeFileSync(to, text),
    );
    return cache;
  }
  const folder = join(cache, shortName(selfPath()));
  const link = join(folder, 'node');
  if (fs.mkdirSync(folder, { recursive: true, mode: 0o700 })) removeDeadLinks(cache);
  place(link, selfPath(), () => fs.readlinkSync(link), fs.symlinkSync);
  return folder;
}

/** A PATH that has a `node`. The machine's own comes first, as under Node. */
export function withNode(path: string): string {
  if (hasNode(path)) return path;
  try {
    ownFolder ??= makeFolder();
  } catch {
    // With no cache, a script that needs `node` fails as it would on any machine without one.
    return path;
  }
  const { delimiter } = nodePath();
  return path.split(delimiter).includes(ownFolder) ? path : [path, ownFolder].filter(Boolean).join(delimiter);
}
