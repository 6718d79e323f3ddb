// The official Node binaries, from npm.
import { chmodSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { boxError, codeOf, messageOf, quote } from '../../runtime/system/errors.js';
import { unpackFromNpm } from '../registry/npm.js';
import { type CachedFile, findCached, storeCached } from './cached-files.js';
import { OFFICIAL_PACKAGES } from './targets.js';

function notOnNpm(what: string, cause?: unknown): Error {
  const mend = 'Choose another version with --node VERSION, or give a binary with --node FILE.';
  return boxError('ERR_NODE_UNSUITABLE', `npm has no ${what}. ${mend}`, cause);
}

export function packageFor(target: string): string {
  const name = OFFICIAL_PACKAGES[target];
  if (name) return name;
  throw boxError(
    'ERR_NODE_UNSUITABLE',
    `npm has no official Node for ${quote(target)}. Give a binary with --node FILE.`,
  );
}

async function download(target: string, version: string, work: string): Promise<string> {
  const spec = `${packageFor(target)}@${version}`;
  const binary = target.startsWith('win-') ? 'bin/node.exe' : 'bin/node';
  const files = await unpackFromNpm(spec, work, (each) => each.endsWith(`/${binary}`)).catch((error: unknown) => {
    const isAbsent = codeOf(error) === 'ERR_NPM' && messageOf(error).includes('ETARGET');
    throw isAbsent ? notOnNpm(`Node ${version} for ${target}`, error) : error;
  });
  const path = join(files, binary);
  if (!existsSync(path)) throw notOnNpm(`${binary} in ${spec}`);
  chmodSync(path, 0o755);
  return path;
}

export async function officialNode(
  target: string,
  version: string,
  onStep: (text: string) => void,
): Promise<CachedFile> {
  const name = packageFor(target);
  const cached = findCached(name, version);
  if (cached) return cached;
  onStep(`Fetching Node ${version} for ${target}`);
  return storeCached(name, version, (work) => download(target, version, work));
}
