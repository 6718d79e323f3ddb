// From `--node 24` to an exact version for each target. A version counts only if this machine can have it too, since
// that Node makes the blob.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { sha256 } from '../../runtime/box/content.js';
import { cacheDir } from '../../runtime/cache/cache.js';
import { isSingleExecutable } from '../../runtime/find/self.js';
import { boxError } from '../../runtime/system/errors.js';
import { writeAll } from '../../runtime/system/write.js';
import { replaceFile } from '../pack/replace-file.js';
import { publishedVersions } from '../registry/npm.js';
import { listCached } from './cached-files.js';
import { packageFor } from './official-node.js';
import { HOST, OFFICIAL_PACKAGES } from './targets.js';
import { best, type Choice, commonChoice, fitting, newest, type Offers } from './versions.js';

type Lister = (npmName: string) => Promise<string[]> | string[];

const listCache: Lister = (name) => listCached(name).map(({ label }) => label);
const listRegistry: Lister = (name) => publishedVersions(name, cacheDir('build'));

/** The fitting versions of each target, and of this machine if npm has a package for it. */
async function listAll(wanted: string, targets: string[], list: Lister): Promise<Offers> {
  const all = new Set(Object.hasOwn(OFFICIAL_PACKAGES, HOST) ? [...targets, HOST] : targets);
  const listed = [...all].map(async (target) => [target, fitting(wanted, await list(packageFor(target)))] as const);
  return new Map(await Promise.all(listed));
}

function usable(listed: Offers, targets: string[]): Offers {
  const onHost = [...(listed.get(HOST) ?? []), ...(isSingleExecutable() ? [] : [process.versions.node])];
  return new Map(targets.map((target) => [target, (listed.get(target) ?? []).filter((each) => onHost.includes(each))]));
}

function noVersion(wanted: string, target: string, listed: Offers): Error {
  const own = newest(listed.get(target) ?? []);
  const text =
    own === undefined
      ? `npm has no Node ${wanted} for ${target}, in ${packageFor(target)}. Choose another with --node VERSION, or give a binary with --node FILE.`
      : `npm has no Node ${wanted} for both ${target} and this machine (${HOST}), where boxpack has to run the same version. Run boxpack itself under Node ${own}, or choose another with --node VERSION.`;
  return boxError('ERR_NODE_UNSUITABLE', text);
}

function separateChoice(wanted: string, offers: Offers, listed: Offers): Choice {
  const choice: Choice = {};
  for (const [target, versions] of offers) {
    const version = best(versions);
    if (version === undefined) throw noVersion(wanted, target, listed);
    choice[target] = version;
  }
  return choice;
}

/** Only the registry can tell that targets share no version, so that answer is kept beside the binaries. */
function keptChoicePath(wanted: string, targets: string[]): string {
  return join(cacheDir('build'), `choice-${sha256([wanted, ...targets.toSorted()].join(' ')).toString('hex', 0, 16)}`);
}

function keptChoice(path: string, cached: Offers): Choice | undefined {
  try {
    const choice: Choice = JSON.parse(readFileSync(path, 'utf8'));
    return [...cached].every(([target, versions]) => versions.includes(choice[target] ?? '')) ? choice : undefined;
  } catch {
    return undefined;
  }
}

/** One version for all targets where there is one, else each one's own. What is cached needs no registry. */
export async function officialVersions(wanted: string, targets: string[]): Promise<Choice> {
  const path = keptChoicePath(wanted, targets);
  const cached = usable(await listAll(wanted, targets, listCache), targets);
  const known = commonChoice(cached) ?? keptChoice(path, cached);
  if (known) return known;

  const listed = await listAll(wanted, targets, listRegistry);
  const offers = usable(listed, targets);
  const common = commonChoice(offers);
  if (common) return common;
  const choice = separateChoice(wanted, offers, listed);
  await replaceFile(path, 0o600, (fd) => writeAll(fd, Buffer.from(JSON.stringify(choice))));
  return choice;
}
