// A home is a folder that holds a package's files, and whatever the app and its user put beside them.
// HOME/.boxpack-home/app.json says whose it is. Version 1 is { "version": 1, "name": "shop", "files": "<identity>" },
// where `files` tells which build's files were last extracted.
import { rootOf } from '../box/box.js';
import { childrenOf, walk } from '../box/entry.js';
import type { Box } from '../box/types.js';
import { mirrorItems } from '../cache/mirror.js';
import { isIntact, readSeal } from '../cache/seal.js';
import { upgradeSync } from '../extract/extract.js';
import { inventory } from '../extract/inventory.js';
import { inTurn } from '../extract/lock.js';
import { readRecord } from '../extract/record.js';
import { makeFolder } from '../extract/tree.js';
import { runSync, type Work } from '../extract/work.js';
import { HOME_MARK } from '../payload/app-notes.js';
import { identityOf } from '../payload/stored.js';
import { nodeFs, nodeOs, nodePath } from '../system/builtins.js';
import { boxError, codeOf, messageOf, printable, quote } from '../system/errors.js';
import { statIfPresent } from '../system/paths.js';
import { renameOver, temporaryPath } from '../system/temporary.js';

interface Owner {
  name: string;
  files?: string | undefined;
}

const ELSEWHERE = 'Set BOXPACK_HOME to another folder';

const ownerPath = (home: string): string => nodePath().join(home, HOME_MARK, 'app.json');

function readOwner(home: string): Owner | undefined {
  try {
    const owner = JSON.parse(nodeFs().readFileSync(ownerPath(home), 'utf8')) as Owner;
    return typeof owner.name === 'string' ? owner : undefined;
  } catch {
    return undefined;
  }
}

function writeOwner(home: string, owner: Owner): void {
  const temporary = temporaryPath(ownerPath(home));
  nodeFs().writeFileSync(temporary, `${JSON.stringify({ version: 1, ...owner })}\n`, { flush: true });
  renameOver(temporary, ownerPath(home));
}

/** Where the home of the app `name` is, for this start. `built` is what the build chose. */
export function homePath(name: string, built: string, inherited: string | undefined): string {
  const given = process.env.BOXPACK_HOME || inherited;
  if (given) return nodePath().resolve(given);
  if (/^~(?:[\\/]|$)/.test(built)) return nodePath().join(nodeOs().homedir(), built.slice(1));
  return nodePath().resolve(!nodePath().isAbsolute(built) && readOwner('.')?.name === name ? '.' : built);
}

function refusal(home: string, why: string): Error {
  return boxError('ERR_HOME', `${quote(home)} cannot be this app's home: ${why}. ${ELSEWHERE}.`);
}

/** In a folder such as /tmp, anyone could have made the home first, with code of their own in it. */
function checkFolder(home: string): void {
  const found = statIfPresent(home, 'lstatSync');
  if (found && !statIfPresent(home)?.isDirectory()) throw refusal(home, 'it is not a folder');
  const uid = process.geteuid?.();
  if (!found || uid === undefined || [uid, 0].includes(found.uid)) return;
  const isShared = nodeFs().statSync(nodePath().dirname(home)).mode & 0o002;
  if (isShared) throw refusal(home, 'another user made it, in a folder where anyone can');
}

function checkOwner(home: string, name: string): Owner | undefined {
  const { join } = nodePath();
  // Looked for first: a start that is ahead of this one writes them only after the owner.
  const taken = ['package.json', 'node_modules'].find((each) => statIfPresent(join(home, each), 'lstatSync'));
  const owner = readOwner(home);
  if (owner && owner.name !== name) throw refusal(home, `it is the home of ${quote(owner.name)}`);
  if (taken && !statIfPresent(join(home, HOME_MARK)))
    throw refusal(home, `it has a ${taken} of its own, which would be lost`);
  return owner;
}

/** Node's own recursive form reports a read-only disk as a missing folder. */
function makeFolders(path: string): void {
  const parent = nodePath().dirname(path);
  if (parent !== path && !statIfPresent(parent)) makeFolders(parent);
  makeFolder(path, 0o777);
}

function* claim(home: string, name: string): Work {
  if (!checkOwner(home, name)) writeOwner(home, { name });
  yield;
}

function putModulesRight(home: string, modules: Box): void {
  const { join } = nodePath();
  const top = rootOf(modules);
  const [root, sealPath] = [join(home, 'node_modules'), join(home, HOME_MARK, 'node_modules.seal')];
  const id = identityOf(top) as string;
  if (isIntact(root, readSeal(sealPath, id))) return;
  const items = runSync(inventory(modules.name, childrenOf(top)));
  mirrorItems({ box: 'node_modules', root, sealPath, id, isPrivate: false }, items);
}

/** After an extraction, the files that the record does not have as the box has them are those that were held back. */
function reportHeldBack(home: string, files: Box): void {
  const recorded = readRecord(home).files;
  walk(rootOf(files), (path, entry) => {
    if (entry.kind !== 'file' || recorded.get(path)?.sha256.join() === entry.sha256?.toString('hex')) return;
    const shown = quote(nodePath().join(home, path));
    nodeFs().writeSync(
      2,
      `boxpack: kept your ${shown}. This version has a new one, which it writes if you move yours away.\n`,
    );
  });
}

function fill(home: string, name: string, files: Box, modules: Box | undefined): void {
  checkFolder(home);
  const owner = checkOwner(home, name);
  if (!owner) {
    const mark = nodePath().join(home, HOME_MARK);
    makeFolders(mark);
    runSync(inTurn(mark, () => claim(home, name)));
  }
  if (modules) putModulesRight(home, modules);
  upgradeSync(files, home);
  const identity = identityOf(rootOf(files));
  if (owner?.files === identity) return;
  reportHeldBack(home, files);
  writeOwner(home, { name, files: identity });
}

/** Brings a home up to date, and gives its real path. */
export function openHome(home: string, name: string, files: Box, modules: Box | undefined): string {
  try {
    fill(home, name, files, modules);
    return nodeFs().realpathSync.native(home);
  } catch (error) {
    const cause = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
    if (!cause.syscall) throw error;
    throw boxError(
      codeOf(cause) ?? 'EIO',
      `The app's home, ${quote(home)}, cannot be written: ${printable(messageOf(cause))}. ${ELSEWHERE}, or start the app in one that you can write to.`,
      error,
    );
  }
}
