// Native code that is carried has to be for the target.
import { basename } from 'node:path';
import { walk } from '../box/entry.js';
import { boxError, quote } from '../box/errors.js';
import { runsOn } from '../executable/platform.js';
import { openForReading } from '../payload/file.js';
import type { Package } from '../scan/packages.js';
import { dependenciesOf, packageFiles } from './carried.js';
import type { Project } from './project.js';
import { platformOfTarget } from './targets.js';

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

export function checkAddons({ carried, addons }: Project, target: string): void {
  const { os, arch } = platformOfTarget(target);
  const npmOs = os === 'win' ? 'win32' : os;
  const isForTarget = ({ manifest }: Package): boolean => allows(manifest.os, npmOs) && allows(manifest.cpu, arch);

  function refuse(name: string, mend: string): never {
    throw boxError(
      'ERR_ADDON_PLATFORM',
      `${quote(name)} has no native code for ${target}. ${mend}, or build on that platform.`,
    );
  }

  const reinstall = `Install it for the target first (npm ci --os=${npmOs} --cpu=${arch}, or put its prebuilt addon in place)`;
  for (const addon of addons) if (!fits(addon, target)) refuse(basename(addon), 'Compile it for the target');
  for (const item of carried.values()) {
    // One that is for other platforms only is an optional dependency, for which the package that wants it answers.
    if (!isForTarget(item)) continue;
    const own = addonsOf(item);
    const optional = Object.keys(item.manifest.optionalDependencies ?? {});
    const hasBuildForEach = optional.filter((name) => /linux|darwin|win32|windows/.test(name)).length > 1;
    if (own.length === 0 && !hasBuildForEach) continue;
    const builds = dependenciesOf(item).filter(([name, each]) => optional.includes(name) && each.manifest.cpu);
    if (!own.some((addon) => fits(addon, target)) && !builds.some(([, each]) => isForTarget(each)))
      refuse(item.name, reinstall);
  }
}
