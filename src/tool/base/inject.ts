// The base of every build: a Node with the loader injected. It is made once for each Node and loader, and cached.
import { chmodSync, copyFileSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import satisfies from 'semver/functions/satisfies.js';
import { sha256 } from '../../runtime/box/content.js';
import { dropSignature } from '../../runtime/executable/attach.js';
import { type FileBytes, fileBytes } from '../../runtime/system/bytes.js';
import { writeAll } from '../../runtime/system/write.js';
import { encodeNote } from '../pack/formats/elf-note.js';
import { readSegments } from '../pack/formats/elf-segments.js';
import { BLOB_NAME } from '../pack/formats/sea-blob.js';
import { findCached, storeCached } from './cached-files.js';
import { addNote } from './inject-elf.js';
import { inspectNode } from './inspect-node.js';
import { blobMaker, type Loader, makeBlob } from './loader-blob.js';
import { postject } from './postject.js';
import type { Runtime } from './runtimes.js';

export interface InjectedBase {
  target: string;
  path: string;
  /** Of Node. */
  version: string;
}

/** Part of every key, so that a base which an earlier release made in another way is not used. */
const METHOD = 'boxpack base 2';

function openCopy(from: string, to: string): FileBytes {
  copyFileSync(from, to);
  // The copy has the mode of the original, which may be read-only.
  chmodSync(to, 0o600);
  return fileBytes(openSync(to, 'r+'), from);
}

/** An older Node has one base for all flags: the loader sees that they are not in force, and starts again. */
function takenBy(runtime: Runtime, loader: Loader): Loader {
  const isTaken = loader.execArgv.length === 0 || satisfies(inspectNode(runtime.path).version, '^22.20 || >=24.7');
  return isTaken ? loader : { ...loader, execArgv: [] };
}

export async function injectedBase(
  runtime: Runtime,
  wanted: Loader,
  strip: boolean,
  onStep: (text: string) => void,
): Promise<InjectedBase> {
  const { target } = runtime;
  const loader = takenBy(runtime, wanted);
  const recipe = [METHOD, runtime.sha256, strip && target.startsWith('linux-'), ...loader.execArgv, loader.script];
  const key = `base-${sha256(recipe.join(' ')).toString('hex', 0, 16)}`;
  const cached = findCached(key);
  if (cached) return { target, path: cached.path, version: cached.label };

  const { version, fuseAt } = inspectNode(runtime.path);
  const maker = await blobMaker(runtime, version, onStep);
  onStep(`Preparing Node ${version} for ${target}, which later builds need not do`);
  const { path } = await storeCached(key, version, async (work) => {
    const blob = await makeBlob(maker, version, loader, work);
    const base = join(work, 'base');
    const copy = openCopy(runtime.path, base);
    try {
      const segments = readSegments(copy);
      if (segments) {
        writeAll(copy.fd, Buffer.from('1'), fuseAt);
        addNote(copy, segments, encodeNote(BLOB_NAME, readFileSync(blob)), strip);
        return base;
      }
      dropSignature(copy.fd, copy.label);
    } finally {
      copy.close();
    }
    await postject(maker, base, blob, runtime.path);
    return base;
  });
  return { target, path, version };
}
