// Programs and libraries among a package's files, which an install script may have put there for this machine alone.
import { readFileSync } from 'node:fs';
import { sha256Of } from '../../../runtime/box/content.js';
import type { Entry } from '../../../runtime/box/entry.js';
import { joinPath } from '../../../runtime/box/path.js';
import { quote } from '../../../runtime/system/errors.js';
import type { Package } from '../../scan/packages.js';
import type { TargetPackage } from './addons.js';
import { type Files, wholePackage } from './files.js';
import { type Binary, binariesIn, hasOtherLibc, runs } from './native/binary.js';
import { lockedFor, tarballFor } from './native/choice.js';
import { limitsInName } from './native/names.js';
import type { Target } from './native/selection.js';

const NAMED = 3;

/** To open every file of a node_modules would take longer than the rest of a build. */
function mayBeProgram(path: string, mode: number): boolean {
  if (/\.(?:exe|dll|dylib|bin|so(?:\.\d+)*)$|(?:^|\/)[^./]+$/i.test(path)) return true;
  return (mode & 0o100) !== 0 && !/\.(?:[cm]?[jt]sx?|json|map|md|node)$/.test(path);
}

function isCopy(one: Entry | undefined, other: Entry): boolean {
  if (one?.kind !== 'file' || other.kind !== 'file') return false;
  return one.size === other.size && sha256Of(one).equals(sha256Of(other));
}

/** The script that the package was published with, where an install script has put a program in its place. */
async function publishedScript(item: Package, path: string, target: Target): Promise<Entry | undefined> {
  const fetching = await target.fetching?.();
  if (!fetching) return undefined;
  const need = { dependent: item, name: item.name, range: item.manifest.version ?? '' };
  const tarball = await tarballFor(need, await lockedFor(need, fetching.lock), fetching);
  const entry = wholePackage(await fetching.store.package(tarball)).get(path);
  const isScript = entry?.disk && /^#!.*\bnode\b/.test(readFileSync(entry.disk.path, 'latin1'));
  return isScript ? entry : undefined;
}

/** Some packages copy the program of their build for this machine over their own command, to spare it a start of Node. */
async function counterpart(
  { item, files, builds }: TargetPackage,
  path: string,
  target: Target,
): Promise<Entry | undefined> {
  const originals = builds.installed.flatMap((build) => [...wholePackage(build.item)]);
  const [original] = originals.find(([, entry]) => isCopy(files.get(path), entry)) ?? [];
  if (original === undefined || builds.forTarget.length === 0) return undefined;
  const names = path.endsWith('.exe') ? [original, `${original}.exe`] : [original];
  const [same] = builds.forTarget.map(wholePackage).flatMap((each) => names.flatMap((name) => each.get(name) ?? []));
  // Without either, the program stays, and is warned of.
  return same ?? publishedScript(item, path, target).catch(() => undefined);
}

/** One of a set, such as `vendor/windows/copy.exe`, is for its package to choose from. */
function isOneOfSet({ path }: Binary): boolean {
  const { os, cpu } = limitsInName(path.replace(/\.dylib$/, '.darwin'));
  return os.length + cpu.length > 0;
}

function warning(folder: string, programs: Binary[], { machine }: Target): string {
  const named = programs.slice(0, NAMED).map(({ path }) => quote(joinPath(folder, path)));
  const list = named.join(', ') + (programs.length > NAMED ? ` and ${programs.length - NAMED} more` : '');
  const kinds = new Set(
    programs.map((each) => each.builtFor + (hasOtherLibc(each, machine) ? ` with ${each.libc}` : '')),
  );
  return `${list} ${programs.length > 1 ? 'are' : 'is'} compiled for ${[...kinds].join(', ')}, and cannot run on the target ${machine.target}. Put the target's in place, build on that platform, or leave it out with --exclude if the app does not use it.`;
}

/** Gives the files with the target's programs where those can be had, and warns of the others. */
export async function withTargetPrograms(
  installed: TargetPackage,
  folder: string,
  target: Target,
  warn: (text: string) => void,
): Promise<Files> {
  const { machine, host } = target;
  const programs = binariesIn(installed.files, mayBeProgram);
  const foreign = programs.filter((each) => !runs(each, machine) || hasOtherLibc(each, machine));
  if (foreign.length === 0) return installed.files;
  const hasChoice = foreign.length < programs.length || programs.some((each) => each.builtFor !== host.target);
  const files = new Map(installed.files);
  const stranded: Binary[] = [];
  for (const program of foreign) {
    const replacement = await counterpart(installed, program.path, target);
    if (replacement) files.set(program.path, replacement);
    else if (!hasChoice || !isOneOfSet(program)) stranded.push(program);
  }
  if (stranded.length > 0) warn(warning(folder, stranded, target));
  return files;
}
