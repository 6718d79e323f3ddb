// The base of every build: a Node with the loader injected. It is made once for each Node and loader, and cached.
import { closeSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { LOADER_SCRIPT } from '#loader-script';
import { sha256 } from '../../runtime/box/content.js';
import { dropSignature } from '../../runtime/executable/attach.js';
import { isSingleExecutable } from '../../runtime/find/self.js';
import { messageOf, printable, quote } from '../../runtime/system/errors.js';
import { findCached, storeCached } from './cached-files.js';
import { officialNode } from './official-node.js';
import { runProgram } from './run-program.js';
import { checkVersion, type Runtime, unsuitable } from './runtimes.js';
import { HOST } from './targets.js';

export interface InjectedBase {
  target: string;
  path: string;
  /** Of Node. */
  version: string;
}

/** In two parts: postject refuses a file in which the fuse stands twice, as it would in an app that bundles this. */
const FUSE = ['NODE_SEA_FUSE', 'fce680ab2cc467b6e072b8b5df1996b2'].join('_');

/** postject takes 700 MB and blocks its thread, so it gets a process of its own. */
const INJECT = `
  const [postject, sentinelFuse] = process.argv.slice(1);
  const blob = require('node:fs').readFileSync('sea.blob');
  require(postject).inject('base', 'NODE_SEA_BLOB', blob, { sentinelFuse, machoSegmentName: 'NODE_SEA' })
    .catch((error) => { console.error(error.message); process.exitCode = 1; });
`;

/** The version is read from the bytes, as the binary may be for another platform, or may be somebody's app. */
function inspectNode(binary: Buffer, path: string): string {
  if (binary.includes(`${FUSE}:1`)) throw unsuitable(`${quote(path)} already has an app injected`);
  const at = binary.indexOf('/download/release/v');
  const version = /^\/download\/release\/v(\d+\.\d+\.\d+)/.exec(binary.toString('latin1', at, at + 40))?.[1];
  if (version !== undefined) checkVersion(version);
  if (!binary.includes(`${FUSE}:0`)) {
    throw unsuitable(
      `${quote(path)} cannot take an app: it is a shared-library build of Node, a launcher, or no Node at all`,
    );
  }
  if (version === undefined) throw unsuitable(`${quote(path)} is not a release of Node`);
  return version;
}

/** The blob's layout differs between versions, so it is made by a Node of exactly the target's version. */
async function blobMaker(runtime: Runtime, version: string, onStep: (text: string) => void): Promise<string> {
  if (version === process.versions.node && !isSingleExecutable()) return process.execPath;
  return runtime.target === HOST ? runtime.path : (await officialNode(HOST, version, onStep)).path;
}

export async function injectedBase(runtime: Runtime, onStep: (text: string) => void): Promise<InjectedBase> {
  const { target } = runtime;
  const key = `base-${sha256(runtime.sha256 + LOADER_SCRIPT).toString('hex', 0, 16)}`;
  const cached = findCached(key);
  if (cached) return { target, path: cached.path, version: cached.label };

  const binary = readFileSync(runtime.path);
  const version = inspectNode(binary, runtime.path);
  const node = await blobMaker(runtime, version, onStep);
  onStep(`Preparing Node ${version} for ${target}, which later builds need not do`);
  const { path } = await storeCached(key, version, async (work) => {
    const base = join(work, 'base');
    const fd = openSync(base, 'w+');
    try {
      writeFileSync(fd, binary);
      dropSignature(fd, runtime.path);
    } finally {
      closeSync(fd);
    }
    writeFileSync(join(work, 'loader.js'), LOADER_SCRIPT);
    const config = { main: 'loader.js', output: 'sea.blob', disableExperimentalSEAWarning: true };
    writeFileSync(join(work, 'sea.json'), JSON.stringify(config));
    try {
      await runProgram(node, ['--experimental-sea-config', 'sea.json'], work);
      await runProgram(node, ['-e', INJECT, createRequire(import.meta.url).resolve('postject'), FUSE], work);
    } catch (error) {
      throw unsuitable(`The loader could not be injected into ${quote(runtime.path)}: ${printable(messageOf(error))}`);
    }
    return base;
  });
  return { target, path, version };
}
