// Native code that is carried has to be for the target.
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { walk } from '../../../runtime/box/entry.js';
import { runsOn } from '../../../runtime/executable/platform.js';
import { openForReading } from '../../../runtime/payload/file.js';
import { boxError, quote } from '../../../runtime/system/errors.js';
import type { AppBase } from '../../base/bases.js';
import { platformOfTarget } from '../../base/targets.js';
import type { Package } from '../../scan/packages.js';
import { dependenciesOf, packageFiles } from './carried.js';

function fits(addon: string, target: string): boolean {
  const file = openForReading(addon);
  try {
    return runsOn(file, platformOfTarget(target));
  } finally {
    file.close();
  }
}

function addonsOf(item: Package): string[] {
  const addons: string[] = [];
  walk(packageFiles(item), (path, entry) => {
    if (entry.kind === 'file' && entry.disk && path.endsWith('.node')) addons.push(entry.disk.path);
  });
  return addons;
}

/** The `os` and `cpu` lists of a package.json. */
function allows(list: string[] | undefined, value: string): boolean {
  if (!Array.isArray(list)) return true;
  return list.includes(value) || (list.every((each) => each.startsWith('!')) && !list.includes(`!${value}`));
}

/** The symbol by which an addon registers. Without Node-API, it has the number of the Node that it was compiled for. */
function registrationOf(addon: string): string[] {
  return /(?:node|napi)_register_module_v\d+/.exec(readFileSync(addon, 'latin1'))?.slice(0, 1) ?? [];
}

export function checkAddons(carried: Iterable<Package>, addons: Iterable<string>, { target, version }: AppBase): void {
  const isOtherNode = Number.parseInt(version, 10) !== Number.parseInt(process.versions.node, 10);
  const { os, arch } = platformOfTarget(target);
  const npmOs = os === 'win' ? 'win32' : os;
  const isForTarget = ({ manifest }: Package): boolean => allows(manifest.os, npmOs) && allows(manifest.cpu, arch);

  function refuse(name: string, mend: string): never {
    throw boxError(
      'ERR_ADDON_PLATFORM',
      `${quote(name)} has no native code for ${target}. ${mend}, or build on that platform.`,
    );
  }

  function checkNode(name: string, fitting: string[]): void {
    const symbols = isOtherNode ? fitting.flatMap(registrationOf) : [];
    if (symbols.length === 0 || symbols.some((each) => each !== `node_register_module_v${process.versions.modules}`))
      return;
    const mend = `Install it and run the build under Node ${version}, or leave out --node.`;
    throw boxError('ERR_ADDON_PLATFORM', `${quote(name)} was compiled for another version of Node. ${mend}`);
  }

  const reinstall = `Install it for the target first (npm ci --os=${npmOs} --cpu=${arch}, or put its prebuilt addon in place)`;
  for (const addon of addons) {
    if (!fits(addon, target)) refuse(basename(addon), 'Compile it for the target');
    checkNode(basename(addon), [addon]);
  }
  for (const item of carried) {
    // One that is for other platforms only is an optional dependency, for which the package that wants it answers.
    if (!isForTarget(item)) continue;
    const own = addonsOf(item);
    const optional = Object.keys(item.manifest.optionalDependencies ?? {});
    const hasBuildForEach = optional.filter((name) => /linux|darwin|win32|windows/.test(name)).length > 1;
    if (own.length === 0 && !hasBuildForEach) continue;
    const fitting = own.filter((addon) => fits(addon, target));
    const builds = dependenciesOf(item).filter(([name, each]) => optional.includes(name) && each.manifest.cpu);
    if (fitting.length === 0 && !builds.some(([, each]) => isForTarget(each))) refuse(item.name, reinstall);
    checkNode(item.name, fitting);
  }
}
