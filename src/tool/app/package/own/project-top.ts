// How far above a package the ignore files of its project can lie.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isAtOrBelow } from '../../../../runtime/system/paths.js';
import { foldersUpFrom } from '../../../scan/packages.js';
import { rulesText } from './ignore-files.js';

/** `dir` and the folders above it, as far as `top` or the root. */
export function foldersUpTo(dir: string, top?: string): string[] {
  return foldersUpFrom(dir).filter((folder) => top === undefined || isAtOrBelow(folder, top));
}

export function repositoryOf(dir: string): string | undefined {
  return foldersUpTo(dir).find((folder) => existsSync(join(folder, '.git')));
}

function isWorkspaceRoot(folder: string): boolean {
  return (
    existsSync(join(folder, 'pnpm-workspace.yaml')) || /"workspaces"\s*:/.test(rulesText(join(folder, 'package.json')))
  );
}

/** The root of the package's workspace, or else its own folder. It never lies outside its repository. */
export function projectTopOf(dir: string): string {
  return foldersUpTo(dir, repositoryOf(dir)).find(isWorkspaceRoot) ?? dir;
}
