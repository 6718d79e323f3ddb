// Whether something that was added among the dependencies would be loaded in the place of the build's code.
import { joinPath, parentOf } from '../box/path.js';

/** In the order in which Node tries them, before it tries a folder. */
const ENDINGS = ['', '.js', '.json', '.node'];
const IN_MODULES = /^(?:(.*)\/)?node_modules\/((?:@[^/]+\/)?[^/@][^/]*)$/;

type Has = (path: string) => boolean;

/** Whether the packages of the build would be looked for in a folder. */
export const holdsPackages = (path: string): boolean => /(?:^|\/)node_modules(?:\/@[^/]+)?$/.test(path);

/** Whether the build has a package of this name where Node looks from `folder`. */
function isInstalledFor(folder: string, name: string, has: Has): boolean {
  return (
    has(joinPath(folder, `node_modules/${name}`)) || (folder !== '' && isInstalledFor(parentOf(folder), name, has))
  );
}

/** `has` tells the paths of the build, and `isFile` those that are files. */
export function shadows(path: string, isFolder: boolean, has: Has, isFile: Has): boolean {
  const ending = isFolder ? '' : (ENDINGS.findLast((each) => path.endsWith(each)) as string);
  const stem = path.slice(0, path.length - ending.length);
  const [, folder = '', name] = IN_MODULES.exec(stem) ?? [];
  if (name !== undefined && !name.startsWith('.') && isInstalledFor(folder, name, has)) return true;
  if (isFolder) return false;
  // It would say what its folder stands for, and whether the code there is an ES module.
  if (path.endsWith('/package.json')) return true;
  const later = [
    ...ENDINGS.slice(ENDINGS.indexOf(ending) + 1),
    '/package.json',
    ...ENDINGS.slice(1).map((each) => `/index${each}`),
  ];
  return later.some((each) => isFile(stem + each));
}
