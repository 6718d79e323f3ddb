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
const FILE_SETTING = /^((?:cafile|\/\/.*:(?:certfile|keyfile))\s*=\s*)(["']?)([^~$"'].*?)\2$/i;

function isKeptVariable(variable: string): boolean {
  const name = /^npm_config_(.+)/.exec(variable.toLowerCase())?.[1]?.replace(/(?!^)_/g, '-');
  return name === undefined || REGISTRY.test(name) || MACHINE.test(name);
}

export function downloadEnvironment(): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(process.env).filter(([variable]) => isKeptVariable(variable)));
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

/** The lines of the project's .npmrc that are kept. npm reads them in another folder, so paths are made absolute. */
export function downloadSettings(cwd: string): string {
  return projectFolders(cwd)
    .map((dir) => join(dir, '.npmrc'))
    .flatMap((path) => (statIfPresent(path)?.isFile() ? readFileSync(path, 'utf8').split('\n') : []))
    .map((line) => line.trim())
    .filter((line) =>
      REGISTRY.test(
        line
          .replace(/(?:\[\])?\s*=.*/, '')
          .replaceAll('"', '')
          .toLowerCase(),
      ),
    )
    .map((line) => line.replace(FILE_SETTING, (_, name, _quote, path) => name + JSON.stringify(resolve(cwd, path))))
    .join('\n');
}
