// The official Node binaries, from npm.
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { boxError, quote } from '../../runtime/system/errors.js';
import { type CachedFile, findCached, listCached, storeCached } from './cached-files.js';
import { runNpm, unpackFromNpm } from './npm.js';
import { OFFICIAL_PACKAGES } from './targets.js';

function packageFor(target: string): string {
  const name = OFFICIAL_PACKAGES[target];
  if (name) return name;
  throw boxError(
    'ERR_NODE_UNSUITABLE',
    `npm has no official Node for ${quote(target)}. Give a binary with --node FILE.`,
  );
}

export function compareVersions(a: string, b: string): number {
  return a.localeCompare(b, 'en', { numeric: true });
}

/** Of the versions that every list has and that begin with `wanted`: this Node's own, else the newest. */
function choose(wanted: string, lists: string[][]): string | undefined {
  const common = (lists[0] ?? []).filter(
    (version) =>
      /^[\d.]+$/.test(version) &&
      `${version}.`.startsWith(`${wanted}.`) &&
      lists.every((list) => list.includes(version)),
  );
  return common.includes(process.versions.node) ? process.versions.node : common.sort(compareVersions).at(-1);
}

/** One exact version for all targets. One that is cached is taken without asking the registry. */
export async function officialVersion(wanted: string, targets: string[]): Promise<string> {
  const names = targets.map(packageFor);
  const cached = choose(
    wanted,
    names.map((name) => listCached(name).map(({ label }) => label)),
  );
  if (cached) return cached;
  const published = names.map(
    async (name) => [JSON.parse(await runNpm(['view', name, 'versions', '--json']))].flat() as string[],
  );
  const version = choose(wanted, await Promise.all(published));
  if (version) return version;
  throw boxError(
    'ERR_NODE_UNSUITABLE',
    `npm has no Node ${wanted} in ${names.join(' and ')} alike. Choose another with --node VERSION, or give a binary with --node FILE.`,
  );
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
  return storeCached(name, version, async (work) => {
    const binary = target.startsWith('win-') ? 'bin/node.exe' : 'bin/node';
    const path = join(await unpackFromNpm(`${name}@${version}`, work, (each) => each.endsWith(`/${binary}`)), binary);
    chmodSync(path, 0o755);
    return path;
  });
}
