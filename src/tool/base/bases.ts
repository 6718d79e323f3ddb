// From a build's options to the executables that its payloads are appended to.
import { LOADER_SCRIPTS } from '#loader-script';
import type { Manifest } from '../scan/packages.js';
import { injectedBase } from './inject.js';
import { chooseRuntimes } from './runtimes.js';
import { brandedBase, readIcon } from './windows-base.js';

export interface BaseOptions {
  /** Such as `'linux-arm64'`. The default is this machine, on the Node that is running. */
  targets?: readonly string[] | undefined;
  /** A version such as `'24'`, or the path of a Node binary. */
  node?: string | undefined;
  /** The path of an `.ico` file, for Windows. */
  icon?: string | undefined;
  /** Leaves the symbols and debug data of Node out of a Linux executable. The default is true. */
  strip?: boolean | undefined;
  /** Makes a Windows executable open no console window. */
  hideConsole?: boolean | undefined;
  /** Told when a slow step begins, such as a download. */
  onStep?: ((text: string) => void) | undefined;
}

export const BASE_OPTIONS = ['targets', 'node', 'icon', 'strip', 'hideConsole', 'onStep'];

/** The options, checked and with their defaults. */
export interface BaseRequest {
  targets: readonly string[];
  node: string | undefined;
  icon: string | undefined;
  strip: boolean;
  hideConsole: boolean;
  onStep(text: string): void;
}

export interface AppBase {
  target: string;
  /** Of Node. */
  version: string;
  /** A Node with the loader in it, and for Windows with the app's name and icon. */
  path: string;
  /** The Node binary that it was made of. */
  node: string;
}

/** What of an app decides its base. */
export interface BaseApp {
  way: 'bundle' | 'package';
  /** Its package.json. */
  manifest: Manifest;
  /** Flags for Node that the base is to have from its start, where its Node can. */
  execArgv?: readonly string[];
}

/** One base for each target. */
export async function prepareBases(
  request: BaseRequest,
  { way, manifest, execArgv = [] }: BaseApp,
  warn: (text: string) => void,
): Promise<AppBase[]> {
  const { targets, strip, hideConsole, onStep } = request;
  const icon = request.icon === undefined ? undefined : readIcon(request.icon);
  const bases: AppBase[] = [];
  for (const runtime of await chooseRuntimes(request.node, targets, onStep)) {
    const base = await injectedBase(runtime, { script: LOADER_SCRIPTS[way], execArgv }, strip, onStep);
    const path = base.target.startsWith('win-') ? await brandedBase(base, manifest, { icon, hideConsole }) : base.path;
    bases.push({ ...base, path, node: runtime.path });
  }
  if (new Set(bases.map(({ version }) => version)).size > 1) {
    const each = bases.map(({ target, version }) => `${version} for ${target}`).join(', ');
    warn(`npm has no version of Node that all targets share, so each has its own: ${each}.`);
  }
  if (!bases.some(({ target }) => target.startsWith('win-'))) {
    if (icon) warn('Only a Windows executable has an icon.');
    if (hideConsole) warn('Only a Windows executable has a console to hide.');
  }
  return bases;
}
