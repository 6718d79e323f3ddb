// What lies around a package: the workspace that it is part of, or the project that a tracer made it from.
import { existsSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { globMatcher } from '../../../runtime/system/glob.js';
import { isAtOrBelow, toPosix } from '../../../runtime/system/paths.js';
import { installedPackage, isInstalled, projectFolderOf, readManifest } from '../../scan/packages.js';

/** What package managers leave where they have installed. */
const INSTALL_RECORDS = [
  ...['.package-lock.json', '.modules.yaml', '.yarn-integrity', '.yarn-state.yml'].map(
    (name) => `node_modules/${name}`,
  ),
  'yarn.lock',
  'bun.lock',
  'bun.lockb',
  'deno.lock',
];

/** Nearest first. */
export function foldersAbove(dir: string): string[] {
  return dirname(dir) === dir ? [] : [dirname(dir), ...foldersAbove(dirname(dir))];
}

const hasManifest = (dir: string): boolean => existsSync(join(dir, 'package.json'));
const hasModules = (dir: string): boolean => existsSync(join(dir, 'node_modules'));

function workspacePatterns(dir: string): string[] | undefined {
  const { workspaces } = readManifest(dir) ?? {};
  const patterns = Array.isArray(workspaces) ? workspaces : workspaces?.packages;
  return Array.isArray(patterns) ? patterns.map(String) : undefined;
}

/** The folder that holds a package and its siblings. It does not depend on what the package uses. */
export function surroundingFolder(dir: string): string {
  const traced = tracedFolderOf(dir);
  if (traced !== undefined && traced !== dir) return traced;
  const above = foldersAbove(dir).filter((each) => isAtOrBelow(projectFolderOf(dir), each));
  const isRoot = (each: string): boolean => existsSync(join(each, 'pnpm-workspace.yaml')) || !!workspacePatterns(each);
  return above.find(isRoot) ?? (isInstalled(dir) ? projectFolderOf(dir) : (above.find(hasManifest) ?? dirname(dir)));
}

function isWorkspaceMember(dir: string): boolean {
  return foldersAbove(dir).some((root) => {
    const globs = (workspacePatterns(root) ?? []).filter((glob) => !glob.startsWith('!'));
    const manifests = globs.map((glob) => `/${glob.replace(/^\.\/|\/$/g, '')}/package.json`);
    return globs.length > 0 && globMatcher(manifests)(`${toPosix(relative(root, dir))}/package.json`);
  });
}

/**
 * The folder that a tracer filled with all that the package in `dir` needs, if one did. No package manager has been in
 * its node_modules, and its package.json is either a copy of the project's or lists only what is there.
 */
export function tracedFolderOf(dir: string): string | undefined {
  const manifest = isInstalled(dir) ? undefined : readManifest(dir);
  const projects = foldersAbove(dir).filter(hasManifest);
  if (!manifest || projects.length === 0) return undefined;
  const original = projects.find((each) => manifest.name !== undefined && readManifest(each)?.name === manifest.name);
  const within = original ? [dir, ...foldersAbove(dir).filter((each) => !isAtOrBelow(original, each))] : [dir];
  const traced = within.findLast(hasModules);
  if (!traced || INSTALL_RECORDS.some((name) => existsSync(join(traced, name)))) return undefined;
  const names = Object.keys(manifest.dependencies ?? {});
  const isInside = (name: string): boolean => isAtOrBelow(installedPackage(name, dir)?.dir ?? '', traced);
  if (original) return names.some(isInside) ? traced : undefined;
  const hasTools = Object.keys(manifest.devDependencies ?? {}).some(isInside);
  return names.length > 0 && names.every(isInside) && !hasTools && !isWorkspaceMember(dir) ? traced : undefined;
}
