// The addons in an executable have to be for its target: for its platform, its C library and its version of Node.
import { posix } from 'node:path';
import { joinPath } from '../../../runtime/box/path.js';
import { boxError, quote } from '../../../runtime/system/errors.js';
import type { AppBase } from '../../base/bases.js';
import type { Package } from '../../scan/packages.js';
import { type Files, filesWhere, listFiles } from './files.js';
import { type Binary, binariesIn, binaryAt, hasOtherLibc, isAddon, loadsIn, runs } from './native/binary.js';
import { isFor, isSamePlatform, type Machine, machineOf } from './native/machine.js';
import { hasBuildForEach } from './native/optional.js';
import { fetchPrebuilt } from './native/prebuilt.js';
import { downloaderOf } from './native/prebuilt-address.js';
import type { Builds, Target } from './native/selection.js';

export interface TargetPackage {
  item: Package;
  files: Files;
  builds: Builds;
}

type Warn = (text: string) => void;

/** As in `node.abi115.node` or `node-v127-linux-x64`. The numbers of processors and of Windows are no versions. */
const namesVersion = (path: string): boolean => /\d\d/.test(path.replace(/32|64|86/g, ''));

/** An addon for another Node is harmless only where it is one of a choice, in which the target's is too. */
function forOtherNode(addons: Binary[], { abi }: Machine): Binary | undefined {
  const others = addons.filter((addon) => !loadsIn(addon, abi));
  return others.length === addons.length ? others[0] : others.find(({ path }) => !namesVersion(path));
}

function otherNodeError(name: string, { path }: Binary, { version }: Machine, failure = ''): Error {
  const what = `${quote(name)} was compiled for another version of Node than ${version}${path === name ? '' : `, in ${quote(path)}`}.`;
  const mend = `Install it again under Node ${version}, or give --node the version that it was installed under.`;
  return boxError('ERR_ADDON_PLATFORM', [what, failure, mend].filter(Boolean).join(' '));
}

function noCodeError({ item, builds }: TargetPackage, { machine, fetching }: Target, failure = ''): Error {
  const { target, os, cpu, libc } = machine;
  const [kind, flag] = libc === 'musl' ? [' with musl', ' --libc=musl'] : ['', ''];
  const what = `${quote(item.name)} has no native code for ${target}${kind}${fetching ? '' : ', and --no-fetch keeps it from being fetched'}.`;
  const mend = `Install or compile it for the target first (npm ci --os=${os} --cpu=${cpu}${flag}, or put its prebuilt addon in place), or build on that platform.`;
  const absent = builds.unpublished.length > 0 && `The registry has no ${builds.unpublished.join(' or ')}.`;
  return boxError('ERR_ADDON_PLATFORM', [what, absent, failure, mend].filter(Boolean).join(' '));
}

function isServed(addons: Binary[], machine: Machine): boolean {
  const fitting = addons.filter((addon) => runs(addon, machine) && !hasOtherLibc(addon, machine));
  return fitting.length > 0 && !forOtherNode(fitting, machine);
}

/** Whether an install on the target would have downloaded an addon that is not here. */
function lacksPrebuilt({ item, files, builds }: TargetPackage, addons: Binary[], { machine, host }: Target): boolean {
  if (!files.has('package.json') || builds.forTarget.length > 0 || !downloaderOf(item.manifest)) return false;
  const isThisNode = isSamePlatform(machine, host) && machine.abi === Number(process.versions.modules);
  return addons.length === 0 ? !isThisNode : !isServed(addons, machine);
}

/** The files with the target's prebuilt addon in place of the installed one and its libraries, or else why not. */
async function withPrebuilt({ item, files }: TargetPackage, addons: Binary[], target: Target): Promise<Files | string> {
  const fetching = await target.fetching?.();
  const filesIn = (dir: string): Files => listFiles(dir, (_, find) => find());
  const fits = (dir: string): boolean => isServed(binariesIn(filesIn(dir), isAddon), target.machine);
  const download = fetching && (await fetchPrebuilt(item, fetching, fits));
  if (!fetching || typeof download !== 'object') return typeof download === 'string' ? download : '';
  const { dir, into, address } = download;
  const fetched: Files = new Map([...filesIn(dir)].map(([path, entry]) => [joinPath(into, path), entry]));
  fetching.remark(
    `fetched for ${target.machine.target}: the addon of ${item.name}, from ${address} (no lock file has a hash of it)`,
  );
  const folders = new Set(addons.map(({ path }) => posix.dirname(path)));
  const replaced = new Set(binariesIn(files, (path) => folders.has(posix.dirname(path))).map(({ path }) => path));
  return new Map([...[...files].filter(([path]) => !replaced.has(path)), ...fetched]);
}

/** Having no code for the target is an error only where there is some for this machine: what does without here may there. */
function lacksCode({ item, builds }: TargetPackage, addons: Binary[], { host }: Target): boolean {
  const counts = ({ manifest }: Package): boolean => !!manifest.cpu && (hasBuildForEach(item) || addons.length > 0);
  const hasBuildForHost = builds.installed.some((each) => counts(each.item) && isFor(each.limits, host));
  return !builds.forTarget.some(counts) && (hasBuildForHost || addons.some((addon) => runs(addon, host)));
}

function warnOfLibc(name: string, fitting: Binary[], machine: Machine, warn: Warn): void {
  if (fitting.length === 0 || !fitting.every((addon) => hasOtherLibc(addon, machine))) return;
  warn(
    `${quote(name)} was compiled for glibc, and may not load with the target's musl. Install it on a system with musl.`,
  );
}

/** A package's files with the addons for the target, and without those for other platforms. */
export async function withTargetAddons(installed: TargetPackage, target: Target, warn: Warn): Promise<Files> {
  const { item, files } = installed;
  const { machine } = target;
  const addons = binariesIn(files, isAddon);
  const prebuilt = lacksPrebuilt(installed, addons, target) ? await withPrebuilt(installed, addons, target) : '';
  if (typeof prebuilt !== 'string') return prebuilt;
  const fitting = addons.filter((addon) => runs(addon, machine));
  if (fitting.length === 0 && lacksCode(installed, addons, target)) throw noCodeError(installed, target, prebuilt);
  const stale = forOtherNode(fitting, machine);
  if (stale) throw otherNodeError(item.name, stale, machine, prebuilt);
  if (prebuilt) warn(`${quote(item.name)} has no addon for ${machine.target}. ${prebuilt}`);
  warnOfLibc(item.name, fitting, machine, warn);
  const foreign = new Set(addons.filter((addon) => !fitting.includes(addon)).map(({ path }) => path));
  return foreign.size === 0 ? files : filesWhere(files, (path) => !foreign.has(path));
}

/** For an addon that a bundle requires by its path, and so cannot do without. */
export async function checkAddon(name: string, file: string, base: AppBase): Promise<void> {
  const machine = await machineOf(base);
  const addon = binaryAt(name, file);
  if (!addon || !runs(addon, machine) || hasOtherLibc(addon, machine)) {
    throw boxError(
      'ERR_ADDON_PLATFORM',
      `${quote(name)} has no native code for ${base.target}. Compile it for the target, or build on that platform.`,
    );
  }
  if (!loadsIn(addon, machine.abi)) throw otherNodeError(name, addon, machine);
}
