// Which of npm's settings a download of Node keeps: where the registry is, how to reach it, and the credentials.
// The rest, such as dry-run, workspaces or devEngines, is about the user's own package.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { statIfPresent } from '../../runtime/system/paths.js';
import { readManifest } from '../scan/packages.js';

/** A name that begins with `//` holds the credentials for one registry. */
const REGISTRY =
  /^(?:registry|\/\/.*|_auth|_authtoken|_password|username|(?:https-|no)?proxy|local-address|strict-ssl|ca|cafile|cert|key|fetch-.*)$/;
/** `npm run` passes these on, and a CI job or a sandbox sets them. */
const MACHINE = /^(?:userconfig|globalconfig|prefix|cache|offline|prefer-offline)$/;
/** npm runs in another folder, so a relative path in one of these is made absolute. */
const PATHS = /^(?:userconfig|globalconfig|prefix|cache|cafile|\/\/.*:(?:certfile|keyfile))$/;

/** npm itself expands `~` and `${NAME}`. */
function isRelativePath(name: string, value: string): boolean {
  return PATHS.test(name) && /^[^~$]/.test(value) && !['null', 'undefined'].includes(value);
}

export function downloadEnvironment(cwd: string): NodeJS.ProcessEnv {
  const kept: NodeJS.ProcessEnv = {};
  for (const [variable, value = ''] of Object.entries(process.env)) {
    const name = /^npm_config_(.+)/.exec(variable.toLowerCase())?.[1]?.replace(/(?!^)_/g, '-');
    if (name === undefined) kept[variable] = value;
    else if (isRelativePath(name, value)) kept[variable] = resolve(cwd, value);
    else if (REGISTRY.test(name) || MACHINE.test(name)) kept[variable] = value;
  }
  return kept;
}

function foldersUpFrom(dir: string): string[] {
  return dirname(dir) === dir ? [dir] : [dir, ...foldersUpFrom(dirname(dir))];
}

/** The folders whose .npmrc counts, the weaker first: the root of a workspace, and the project. */
function projectFolders(cwd: string): string[] {
  const isProject = (dir: string): boolean =>
    ['package.json', 'node_modules'].some((name) => existsSync(join(dir, name)));
  const isWorkspace = (dir: string): boolean =>
    existsSync(join(dir, 'pnpm-workspace.yaml')) || 'workspaces' in (readManifest(dir) ?? {});
  const [project = cwd, ...above] = foldersUpFrom(cwd).filter(isProject);
  const workspace = above.find(isWorkspace);
  return workspace === undefined ? [project] : [workspace, project];
}

function keptLine(line: string, cwd: string): string[] {
  const [, key = '', , value = ''] = /^"?(.+?)"?(?:\[\])?\s*=\s*(["']?)(.*)\2$/.exec(line) ?? [];
  const name = key.toLowerCase();
  if (!REGISTRY.test(name)) return [];
  return [isRelativePath(name, value) ? `${key}=${JSON.stringify(resolve(cwd, value))}` : line];
}

/** What is kept of the project's .npmrc. */
export function downloadSettings(cwd: string): string {
  return projectFolders(cwd)
    .map((dir) => join(dir, '.npmrc'))
    .flatMap((path) => (statIfPresent(path)?.isFile() ? readFileSync(path, 'utf8').split('\n') : []))
    .flatMap((line) => keptLine(line.trim(), cwd))
    .join('\n');
}
