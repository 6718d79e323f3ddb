// What lies around a package: the workspace that it is part of, or the project that a tracer made it from.
import { existsSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { globMatcher } from '../../../runtime/system/glob.js';
import { isAtOrBelow, toPosix } from '../../../runtime/system/paths.js';
import {
  foldersUpFrom,
  installedPackage,
  isInstalled,
  type Manifest,
  projectFolderOf,
  readManifest,
} from '../../scan/packages.js';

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
export const foldersAbove = (dir: string): string[] => foldersUpFrom(dir).slice(1);

/** What is wrong with a package.json that is not the app's does not stop its build. */
function manifestAbove(dir: string): Manifest | undefined {
  try {
    return readManifest(dir);
  } catch {
    return undefined;
  }
}

/** Build output may have a package.json that says only what kind of modules it holds. */
function isProject(dir: string): boolean {
  const manifest = manifestAbove(dir);
  return !!manifest && Object.keys(manifest).join() !== 'type';
}

function workspacePatterns(dir: string): string[] | undefined {
  const { workspaces } = manifestAbove(dir) ?? {};
  const patterns = Array.isArray(workspaces) ? workspaces : workspaces?.packages;
  return Array.isArray(patterns) ? patterns.map(String) : undefined;
}

/** The folder that holds a package and its siblings. It does not depend on what the package uses. */
export function surroundingFolder(dir: string): string {
  const traced = tracedFolderOf(dir);
  if (traced !== undefined && traced !== dir) return traced;
  const above = foldersAbove(dir).filter((each) => isAtOrBelow(projectFolderOf(dir), each));
  const isRoot = (each: string): boolean => existsSync(join(each, 'pnpm-workspace.yaml')) || !!workspacePatterns(each);
  return above.find(isRoot) ?? (isInstalled(dir) ? projectFolderOf(dir) : (above.find(isProject) ?? dirname(dir)));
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
  const projects = manifest ? foldersAbove(dir).filter(isProject) : [];
  if (!manifest || projects.length === 0) return undefined;
  const holdersOf = (names: object = {}): string[] =>
    Object.keys(names).map((name) => projectFolderOf(installedPackage(name, dir)?.dir ?? ''));
  const holders = holdersOf(manifest.dependencies);
  const original = projects.findLast((each) => readManifest(each)?.name === (manifest.name ?? ''));
  const within = [dir, ...foldersAbove(dir).filter((each) => original && !isAtOrBelow(original, each))];
  const traced = within.findLast((each) => holders.includes(each));
  if (!traced || INSTALL_RECORDS.some((name) => existsSync(join(traced, name))) || isWorkspaceMember(traced))
    return undefined;
  const holdsJustThose = holders.every((each) => each === dir) && !holdersOf(manifest.devDependencies).includes(dir);
  return original || holdsJustThose ? traced : undefined;
}
