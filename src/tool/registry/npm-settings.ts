// Which of npm's settings a download keeps: where the registry is, how to reach it, and the credentials.
// The rest, such as dry-run, workspaces or devEngines, is about the user's own package.
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { statIfPresent } from '../../runtime/system/paths.js';
import { foldersUpFrom, readManifest } from '../scan/packages.js';

/** A name that begins with `//` holds the credentials for one registry. */
const REGISTRY =
  /^(?:(?:@.+:)?registry|\/\/.*|_auth|_authtoken|_password|username|(?:https-|no)?proxy|local-address|strict-ssl|ca|cafile|cert|key|fetch-.*)$/;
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

function linesOf(path: string): string[] {
  const text = statIfPresent(path)?.isFile() ? readFileSync(path, 'utf8') : '';
  return text.split('\n').map((line) => line.trim());
}

function projectLines(cwd: string): string[] {
  return projectFolders(cwd).flatMap((dir) => linesOf(join(dir, '.npmrc')));
}

function settingOf(line: string): [key: string, value: string] {
  const [, key = '', , value = ''] = /^"?(.+?)"?(?:\[\])?\s*=\s*(["']?)(.*)\2$/.exec(line) ?? [];
  return [key, value];
}

function keptLine(line: string, cwd: string): string[] {
  const [key, value] = settingOf(line);
  const name = key.toLowerCase();
  if (!REGISTRY.test(name)) return [];
  return [isRelativePath(name, value) ? `${key}=${JSON.stringify(resolve(cwd, value))}` : line];
}

/** What is kept of the project's .npmrc. */
export function downloadSettings(cwd: string): string {
  return projectLines(cwd)
    .flatMap((line) => keptLine(line, cwd))
    .join('\n');
}

/** Gives a setting by its name, in which case does not count and `-` is `_`. */
export type Settings = (name: string) => string | undefined;

const variableOf = (name: string): string => name.toLowerCase().replaceAll('-', '_');

function expanded(value: string): string {
  return value.replace(/\$\{([^}?]+)\??\}/g, (_, name) => process.env[name] ?? '').replace(/^~(?=[\\/])/, homedir);
}

/** The settings as an install script would be handed them. They are read here, as npm hides a password when asked. */
export function scriptSettings(projects: readonly string[]): Settings {
  const given = new Map(
    Object.entries(process.env).flatMap(([variable, value]) =>
      /^npm_config_/i.test(variable) && value ? [[variableOf(variable.slice('npm_config_'.length)), value]] : [],
    ),
  );
  const prefix = given.get('prefix') ?? dirname(dirname(process.execPath));
  const own = [
    given.get('globalconfig') ?? join(prefix, 'etc', 'npmrc'),
    given.get('userconfig') ?? join(homedir(), '.npmrc'),
  ];
  const written = [...own.flatMap(linesOf), ...projects.flatMap(projectLines)].map(settingOf);
  const all = new Map([...written.map(([key, value]) => [variableOf(key), expanded(value)] as const), ...given]);
  return (name) => all.get(variableOf(name)) || undefined;
}
