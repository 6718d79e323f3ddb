// Which Node each target is built on.
import { resolve } from 'node:path';
import { platformOf } from '../../runtime/executable/platform.js';
import { isSingleExecutable } from '../../runtime/find/self.js';
import { openForReading } from '../../runtime/payload/file.js';
import { boxError, quote } from '../../runtime/system/errors.js';
import { hashFile } from './cached-files.js';
import { compareVersions, officialNode, officialVersion } from './official-node.js';
import { HOST, normalizeTarget } from './targets.js';

export interface Runtime {
  target: string;
  /** The Node binary. */
  path: string;
  sha256: string;
}

export function unsuitable(what: string, mend = 'Take an official binary with --node 24'): Error {
  return boxError('ERR_NODE_UNSUITABLE', `${what}. ${mend}.`);
}

/** The loader needs `require` of ES modules, and single executables as they are since then. */
export function checkVersion(version: string): void {
  const isBelow = (least: string): boolean => compareVersions(`${version}.99.99`, least) < 0;
  if (isBelow('20.19') || (!isBelow('21') && isBelow('22.12'))) {
    throw unsuitable(`Node ${version} is too old: boxpack needs 20.19, 22.12 or later`);
  }
}

function runtimeOfFile(path: string): Runtime {
  const file = openForReading(path);
  const platform = platformOf(file);
  file.close();
  if (!platform) throw unsuitable(`${quote(path)} is a script or data, not a Node binary`);
  if (platform.arch === 'universal') throw unsuitable(`${quote(path)} is a universal binary, for several processors`);
  return { target: `${platform.os}-${platform.arch}`, path: resolve(path), sha256: hashFile(path) };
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
  const exact = await officialVersion(version, targets);
  const runtimes: Runtime[] = [];
  for (const target of targets) runtimes.push({ ...(await officialNode(target, exact, onStep)), target });
  return runtimes;
}
