// Whose a home is. HOME/.boxpack-home/app.json says so; docs/format.md has its versions.
import { HOME_MARK } from '../payload/app-notes.js';
import { nodeFs, nodePath } from '../system/builtins.js';
import { boxError, quote } from '../system/errors.js';
import { statIfPresent } from '../system/paths.js';
import { replaceText } from '../system/temporary.js';
import { flushFolder } from '../system/write.js';

export interface Owner {
  name: string;
  /** Which build's own files were last written whole. */
  files?: string | undefined;
  /** The build that the home holds, or is being brought to. Format 1 has none. */
  build?: string | undefined;
}

export const ELSEWHERE = 'Set BOXPACK_HOME to another folder';

/** A path among boxpack's own files in a home. */
export const inMark = (home: string, ...parts: string[]): string => nodePath().join(home, HOME_MARK, ...parts);

export function readOwner(home: string): Owner | undefined {
  try {
    const { name, files, build } = JSON.parse(nodeFs().readFileSync(inMark(home, 'app.json'), 'utf8')) as Owner;
    return typeof name === 'string' ? { name, files, build } : undefined;
  } catch {
    return undefined;
  }
}

export const isHomeOf = (name: string, folder: string | undefined): boolean =>
  folder !== undefined && readOwner(folder)?.name === name;

export function writeOwner(home: string, owner: Owner): void {
  replaceText(inMark(home, 'app.json'), `${JSON.stringify({ version: 2, ...owner })}\n`, true);
  flushFolder(inMark(home));
}

export function refusal(home: string, why: string, next = ELSEWHERE): Error {
  return boxError('ERR_HOME', `${quote(home)} cannot be this app's home: ${why}. ${next}.`);
}

/** In a folder such as /tmp, anyone could have made the home first, with code of their own in it. */
export function checkFolder(home: string): void {
  const found = statIfPresent(home, 'lstatSync');
  if (found && !statIfPresent(home)?.isDirectory()) throw refusal(home, 'it is not a folder');
  const uid = process.geteuid?.();
  if (!found || uid === undefined || [uid, 0].includes(found.uid)) return;
  const isShared = nodeFs().statSync(nodePath().dirname(home)).mode & 0o002;
  if (isShared) throw refusal(home, 'another user made it, in a folder where anyone can');
}

export function checkOwner(home: string, name: string): Owner | undefined {
  const { join } = nodePath();
  // Looked for first: a start that is ahead of this one writes them only after the owner.
  const taken = ['package.json', 'node_modules'].find((each) => statIfPresent(join(home, each), 'lstatSync'));
  const owner = readOwner(home);
  if (owner && owner.name !== name) throw refusal(home, `it is the home of ${quote(owner.name)}`);
  if (taken && !statIfPresent(join(home, HOME_MARK)))
    throw refusal(
      home,
      `it has a ${taken} of its own, which would be lost`,
      `If it is a backup of a home, put back its hidden files too. ${ELSEWHERE}`,
    );
  return owner;
}
