// Which Node each target is built on.
import { resolve } from 'node:path';
import { platformOf } from '../../runtime/executable/platform.js';
import { isSingleExecutable } from '../../runtime/find/self.js';
import { withOpenFile } from '../../runtime/payload/file.js';
import { boxError, quote } from '../../runtime/system/errors.js';
import { officialNode } from './official-node.js';
import { officialVersions } from './official-versions.js';
import { sealedHash } from './sealed-hash.js';
import { HOST, normalizeTarget } from './targets.js';
import { isTooOld } from './versions.js';

export interface Runtime {
  target: string;
  /** The Node binary. */
  path: string;
  sha256: string;
}

export function unsuitable(what: string, mend = 'Take an official binary with --node 24'): Error {
  return boxError('ERR_NODE_UNSUITABLE', `${what}. ${mend}.`);
}

export function checkVersion(version: string): void {
  if (isTooOld(version)) throw unsuitable(`Node ${version} is too old: boxpack needs 20.19, 22.12 or later`);
}

function runtimeOfFile(path: string): Runtime {
  const platform = withOpenFile(path, platformOf);
  if (!platform) throw unsuitable(`${quote(path)} is a script or data, not a Node binary`);
  if (platform.arch === 'universal') throw unsuitable(`${quote(path)} is a universal binary, for several processors`);
  return { target: `${platform.os}-${platform.arch}`, path: resolve(path), sha256: sealedHash(path) };
}

export async function chooseRuntimes(
  node: string | undefined,
  wanted: readonly string[],
  onStep: (text: string) => void,
): Promise<Runtime[]> {
  const targets = [...new Set(wanted.map(normalizeTarget))];
  const version = /^v?(\d+(?:\.\d+){0,2})$/.exec(node ?? process.versions.node.replace(/\..*/, ''))?.[1];
  if (node === undefined && targets.length === 0 && !isSingleExecutable()) return [runtimeOfFile(process.execPath)];
  if (version === undefined) {
    const runtime = runtimeOfFile(node as string);
    if (targets.every((target) => target === runtime.target)) return [runtime];
    throw boxError(
      'ERR_USAGE',
      `${quote(node as string)} is a Node for ${runtime.target} alone. Leave out --target, or give --node a version.`,
    );
  }
  checkVersion(version);
  if (targets.length === 0) targets.push(HOST);
  const choice = await officialVersions(version, targets);
  const runtimes: Runtime[] = [];
  for (const target of targets) {
    runtimes.push({ ...(await officialNode(target, choice[target] as string, onStep)), target });
  }
  return runtimes;
}
