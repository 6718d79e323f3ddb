import { treeFolders } from '../payload/folders.js';
import { nodePath } from '../system/builtins.js';
import { boxError, quote } from '../system/errors.js';
import { statIfPresent } from '../system/paths.js';
import { judgeName } from './names.js';

/**
 * The folder under `dir` for each of an executable's boxes. The names are the payload's, not the user's, so they are
 * held to the rule for all that is extracted: none may lead out of `dir`, by its spelling or through a link.
 */
export function foldersForBoxes(dir: string, boxes: string[]): [box: string, folder: string][] {
  return [...treeFolders(boxes)].map(([box, folder]) => {
    let path = dir;
    for (const part of folder.split('/')) {
      path = nodePath().join(path, part);
      const isLink = statIfPresent(path, 'lstatSync')?.isSymbolicLink();
      if (!isLink && judgeName(part) === 'fit') continue;
      const what = isLink ? 'is a link' : 'cannot be the name of a folder here';
      throw boxError(
        'EINVAL',
        `${quote(path)} ${what}. Extract box ${quote(box)} by itself, with -b and a folder of your choice.`,
      );
    }
    return [box, path];
  });
}
