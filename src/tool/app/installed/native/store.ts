// What is fetched for a target. A tarball is kept in the build cache, and unpacked as a box is: both are checked at each use.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sha256 } from '../../../../runtime/box/content.js';
import type { FolderEntry } from '../../../../runtime/box/entry.js';
import { heldFolder, heldFolderAt } from '../../../../runtime/box/memory.js';
import { cacheTree } from '../../../../runtime/cache/materialize.js';
import { boxError, codeOf, messageOf, quote } from '../../../../runtime/system/errors.js';
import { archiveRoot } from '../../../archive/archive-box.js';
import { type CachedFile, findCached, storeCached } from '../../../base/cached-files.js';
import { removeWithSeal } from '../../../base/sealed-hash.js';
import { download, shownAddress } from '../../../registry/download.js';
import { differingHash } from '../../../registry/integrity.js';
import { type Asker, isUnpublished, tarballFromNpm, viewOnNpm } from '../../../registry/npm.js';
import type { Settings } from '../../../registry/npm-settings.js';
import { type Package, readManifest } from '../../../scan/packages.js';
import type { Limits } from './machine.js';

/** Each is an npm process, of about 100 MB. */
const AT_ONCE = 4;

export interface Tarball {
  name: string;
  /** What npm is asked for. */
  spec: string;
  /** The hash that it must have, and the lock file that says so. */
  check?: { integrity: string; lock: string } | undefined;
}

export type Published = Limits & { version: string };

export interface Store {
  package(tarball: Tarball): Promise<Package>;
  /** The versions that a range means. */
  published(spec: string): Promise<Published[]>;
  /** The folder of an archive's files. With `isWrapped`, of those in its one top folder. It is kept only if it `fits`. */
  archive(address: string, settings: Settings, isWrapped: boolean, fits: (dir: string) => boolean): Promise<string>;
}

function unwrapped(root: FolderEntry, label: string): FolderEntry {
  const top = root.names().map((name) => root.find(name));
  const folder = top.find((entry) => entry?.kind === 'folder');
  if (folder) return folder;
  throw boxError('ERR_ARCHIVE', `${quote(label)} holds no folder. Check where it was fetched from.`);
}

/** It lies in a node_modules, by which the rest of a build knows a package that is not the user's own. */
function unpackedPackage(name: string, tarball: string): Package {
  const parts = ['node_modules', ...name.split('/')];
  const root = heldFolder(0o755, 0);
  heldFolderAt(root, parts.slice(0, -1)).entries.set(parts.at(-1) ?? '', unwrapped(archiveRoot(tarball), name));
  const dir = join(cacheTree(name, root, {}).root, ...parts);
  return { name, dir, manifest: readManifest(dir) ?? {} };
}

function checkHash(file: string, { spec, check }: Tarball): void {
  const actual = check && differingHash(file, check.integrity);
  if (!check || !actual) return;
  throw boxError(
    'ERR_INTEGRITY',
    `${quote(shownAddress(spec))} does not have the integrity hash that ${check.lock} gives it: it has ${actual}, and not ${quote(check.integrity)}. Find out whether the lock file or the registry's copy was changed.`,
  );
}

/** Runs tasks as they come, a few at a time. */
function createLanes(count: number): <T>(task: () => Promise<T>) => Promise<T> {
  const waiting: (() => void)[] = [];
  let free = count;
  return async (task) => {
    if (free > 0) free--;
    else await new Promise<void>((resume) => waiting.push(resume));
    try {
      return await task();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else free++;
    }
  };
}

async function keepText(text: string, work: string): Promise<string> {
  writeFileSync(join(work, 'text'), text);
  return join(work, 'text');
}

/** That the registry lacks something may change, so that answer is used again only when the registry gives none. */
async function lastAnswer(key: string, error: unknown): Promise<unknown> {
  const earlier = codeOf(error) === 'ERR_NPM' ? findCached(`un${key}`) : undefined;
  if (earlier) return boxError('ERR_NPM', readFileSync(earlier.path, 'utf8'), error);
  if (isUnpublished(error)) await storeCached(`un${key}`, '', (work) => keepText(messageOf(error), work));
  return error;
}

export function createStore(asker: Asker, onFetch: (what: string) => void): Store {
  const inLane = createLanes(AT_ONCE);
  const files = new Map<string, Promise<string>>();

  function kept(id: string, make: (work: string) => Promise<string>): Promise<string> {
    const key = `fetched-${sha256(id).toString('hex', 0, 16)}`;
    const store = (): Promise<CachedFile> =>
      inLane(() => storeCached(key, '', make)).catch(async (error) => Promise.reject(await lastAnswer(key, error)));
    const find = async (): Promise<string> => (findCached(key) ?? (await store())).path;
    const file = files.get(key) ?? find();
    files.set(key, file);
    return file;
  }

  return {
    async package(tarball) {
      const file = await kept(`package ${tarball.spec} ${tarball.check?.integrity}`, async (work) => {
        onFetch(shownAddress(tarball.spec));
        const fetched = await tarballFromNpm(tarball.spec, work, asker);
        checkHash(fetched, tarball);
        return fetched;
      });
      return unpackedPackage(tarball.name, file);
    },
    async published(spec) {
      const file = await kept(`versions ${spec}`, async (work) => {
        const versions = await viewOnNpm(spec, ['name', 'version', 'os', 'cpu', 'libc'], work, asker);
        return keepText(JSON.stringify(versions), work);
      });
      return JSON.parse(readFileSync(file, 'utf8'));
    },
    async archive(address, settings, isWrapped, fits) {
      const label = shownAddress(address);
      const file = await kept(`archive ${address}`, async (work) => {
        onFetch(label);
        const fetched = join(work, 'archive');
        await download(address, fetched, settings);
        // A page that a proxy sends in its place is not to be kept.
        if (readFileSync(fetched).toString('hex', 0, 2) !== '1f8b') throw new Error('the answer is not a tar.gz');
        return fetched;
      });
      try {
        const root = archiveRoot(file);
        const dir = cacheTree(label, isWrapped ? unwrapped(root, label) : root, {}).root;
        if (fits(dir)) return dir;
        throw new Error('it holds no addon that fits');
      } catch (error) {
        removeWithSeal(file);
        throw error;
      }
    },
  };
}
