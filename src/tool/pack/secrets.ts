// Keeps out of a payload what must never be in it, and names what the user may not mean to ship.

import { basename } from 'node:path';
import { readAllSync } from '../../runtime/box/content.js';
import type { Entry, FileEntry, FolderEntry } from '../../runtime/box/entry.js';
import { isOwnTree } from '../../runtime/payload/payload.js';
import type { Signer } from '../../runtime/payload/trailer.js';
import { codeOf, quote } from '../../runtime/system/errors.js';
import { isAtOrBelow } from '../../runtime/system/paths.js';
import { isTemporaryName } from '../../runtime/system/temporary.js';
import { decodeText } from '../../runtime/system/text.js';
import { signerOf } from './keys.js';
import { holdsPrivateKey, isEnvFile, LARGEST_KEY_FILE } from './secret-kinds.js';
import type { Item, Tree } from './write/plan.js';

export interface Screen {
  admit(tree: Tree, path: string, entry: Entry, parent: FolderEntry): boolean;
  inspect(item: Item, firstChunk: Buffer): void;
}

export interface ScreenOptions {
  /** The real paths of the files that are being written. */
  outputs: string[];
  signer: Signer | undefined;
  warn(message: string): void;
}

/** By content, so that a copy of the key is caught too. An Ed25519 key file has 119 bytes, or twice that in UTF-16. */
function isKeyOf(signer: Signer, file: FileEntry): boolean {
  if (file.size < 116 || file.size > 512) return false;
  const content = readAllSync(file);
  if (!decodeText(content).includes('PRIVATE KEY-----')) return false;
  try {
    return signerOf(content).publicKey.equals(signer.publicKey);
  } catch (error) {
    if (codeOf(error) === 'ERR_KEY_INVALID') return false;
    throw error;
  }
}

function isWithin(entry: Entry, folder: FolderEntry): boolean {
  return !entry.disk || !folder.disk || isAtOrBelow(entry.disk.realPath, folder.disk.realPath);
}

/** Bundles and packages from a registry hold no secret of the user's. A package of their own workspace may. */
function isPublished(tree: string, entry: Entry): boolean {
  return isOwnTree(tree) && (entry.disk?.realPath.includes('node_modules') ?? true);
}

export function createScreen({ outputs, signer, warn }: ScreenOptions): Screen {
  const say = (tree: string, path: string, what: string): void =>
    warn(`${quote(path)} in ${isOwnTree(tree) ? 'the app' : `box ${quote(tree)}`} ${what}.`);

  function reasonToLeaveOut(path: string, entry: Entry): string | undefined {
    if (entry.disk && outputs.includes(entry.disk.realPath)) return 'the output';
    if (entry.disk && isTemporaryName(basename(path))) return 'a temporary file of boxpack';
    return signer && entry.kind === 'file' && isKeyOf(signer, entry) ? 'the signing key' : undefined;
  }

  return {
    admit(tree, path, entry, parent) {
      const reason = reasonToLeaveOut(path, entry);
      if (reason) say(tree.name, path, `is ${reason}, and was left out`);
      if (reason || isPublished(tree.name, entry)) return !reason;
      if (entry.kind === 'file' && isEnvFile(path)) say(tree.name, path, 'may hold secrets, and was packed');
      if (!isWithin(entry, tree.root) && isWithin(parent, tree.root)) {
        say(tree.name, path, `is a link out of the box, to ${quote(entry.disk?.realPath ?? '')}, and was packed`);
      }
      return true;
    },
    inspect({ tree, path, entry }, content) {
      if (content.length > LARGEST_KEY_FILE || isPublished(tree, entry)) return;
      if (holdsPrivateKey(content)) say(tree, path, 'holds a private key, and was packed');
    },
  };
}
