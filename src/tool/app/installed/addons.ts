// Native code in an executable has to be for its target.
import { readFileSync } from 'node:fs';
import { hostTarget, platformOf, runsOn } from '../../../runtime/executable/platform.js';
import { withOpenFile } from '../../../runtime/payload/file.js';
import { boxError, quote } from '../../../runtime/system/errors.js';
import type { AppBase } from '../../base/bases.js';
import { platformOfTarget } from '../../base/targets.js';
import type { Package } from '../../scan/packages.js';
import type { Files } from './files.js';
import { dependenciesOf } from './layout.js';

/** Undefined for a file that is no native code at all. */
function fits(addon: string, target: string): boolean | undefined {
  return withOpenFile(addon, (file) => platformOf(file) && runsOn(file, platformOfTarget(target)));
}

/** The real file of each addon, by its path in the package. */
function addonsIn(files: Files): [path: string, file: string][] {
  return [...files].flatMap(([path, { kind, disk }]) =>
    path.endsWith('.node') && kind === 'file' && disk ? [[path, disk.path]] : [],
  );
}

/** The `os` and `cpu` lists of a package.json. */
function allows(list: string[] | undefined, value: string): boolean {
  if (!Array.isArray(list)) return true;
  return list.includes(value) || (list.every((each) => each.startsWith('!')) && !list.includes(`!${value}`));
}

function npmPlatform(target: string): { os: string; arch: string } {
  const { os, arch } = platformOfTarget(target);
  return { os: os === 'win' ? 'win32' : os, arch };
}

export function isForTarget({ manifest }: Package, target: string): boolean {
  const { os, arch } = npmPlatform(target);
  return allows(manifest.os, os) && allows(manifest.cpu, arch);
}

/** The symbol by which an addon registers. Without Node-API, it has the number of the Node that it was compiled for. */
function registrationOf(addon: string): string[] {
  return /(?:node|napi)_register_module_v\d+/.exec(readFileSync(addon, 'latin1'))?.slice(0, 1) ?? [];
}

function checkNode(name: string, fitting: string[], version: string): void {
  const isOtherNode = Number.parseInt(version, 10) !== Number.parseInt(process.versions.node, 10);
  const symbols = isOtherNode ? fitting.flatMap(registrationOf) : [];
  if (symbols.length === 0 || symbols.some((each) => each !== `node_register_module_v${process.versions.modules}`))
    return;
  const mend = `Install it and run the build under Node ${version}, or leave out --node.`;
  throw boxError('ERR_ADDON_PLATFORM', `${quote(name)} was compiled for another version of Node. ${mend}`);
}

/**
 * A package's files without the addons for other platforms. Having none for the target is an error only where it has
 * one for this machine: one that does without here is likely to do without there.
 */
export function filesForTarget(item: Package, files: Files, { target, version }: AppBase): Files {
  const addons = addonsIn(files);
  const optional = Object.keys(item.manifest.optionalDependencies ?? {});
  const hasBuildForEach = optional.filter((name) => /linux|darwin|win32|windows/.test(name)).length > 1;
  const builds =
    hasBuildForEach || addons.length > 0
      ? dependenciesOf(item).filter(([name, each]) => optional.includes(name) && each.manifest.cpu)
      : [];
  const judged = addons.map(([path, file]) => ({ path, file, isFit: fits(file, target) }));
  const fitting = judged.filter(({ isFit }) => isFit).map(({ file }) => file);
  const hasBuildFor = (platform: string): boolean => builds.some(([, each]) => isForTarget(each, platform));
  const hasCodeForHost = (): boolean =>
    hasBuildFor(hostTarget()) || addons.some(([, file]) => fits(file, hostTarget()));
  if (fitting.length === 0 && !hasBuildFor(target) && hasCodeForHost()) {
    const { os, arch } = npmPlatform(target);
    throw boxError(
      'ERR_ADDON_PLATFORM',
      `${quote(item.name)} has no native code for ${target}. Install or compile it for the target first (npm ci --os=${os} --cpu=${arch}, or put its prebuilt addon in place), or build on that platform.`,
    );
  }
  checkNode(item.name, fitting, version);
  const foreign = new Set(judged.filter(({ isFit }) => isFit === false).map(({ path }) => path));
  return foreign.size === 0 ? files : new Map([...files].filter(([path]) => !foreign.has(path)));
}

/** For an addon that a bundle requires by its path, and so cannot do without. */
export function checkAddon(name: string, addon: string, { target, version }: AppBase): void {
  if (!fits(addon, target)) {
    throw boxError(
      'ERR_ADDON_PLATFORM',
      `${quote(name)} has no native code for ${target}. Compile it for the target, or build on that platform.`,
    );
  }
  checkNode(name, [addon], version);
}
