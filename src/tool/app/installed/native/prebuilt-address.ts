// Where the install script of a package would download its addon on the target. Neither prebuild-install nor
// node-pre-gyp can be asked without running code of the project, so the tests hold these addresses against theirs.
import { posix } from 'node:path';
import { parseArgs } from 'node:util';
import type { Settings } from '../../../registry/npm-settings.js';
import type { Manifest } from '../../../scan/packages.js';
import type { Machine } from './machine.js';

export interface PrebuiltManifest extends Manifest {
  repository?: string | { url?: string };
  binary?: {
    host?: string;
    module_name?: string;
    module_path?: string;
    remote_path?: string;
    package_name?: string;
    napi_versions?: number[];
  };
}

export interface Prebuilt {
  address: string;
  /** The folder of the package that gets the archive's files. */
  into: string;
  /** Whether the archive has them in one top folder. */
  isWrapped: boolean;
  /** The setting that names a mirror. */
  mirror: string;
}

type Values = Record<string, string | number | undefined>;

const filled = (template: string, values: Values): string =>
  template.replace(/\{(\w+)\}/g, (whole, key) => String(values[key] ?? whole));

function sharedValues({ version = '', binary }: PrebuiltManifest, { os, cpu }: Machine): Values {
  const [, major, minor, patch, prerelease = '', build = ''] =
    /^(\d+)\.(\d+)\.(\d+)(?:-([^+]+))?(?:\+(.+))?/.exec(version) ?? [];
  const { module_name } = binary ?? {};
  return {
    version,
    major,
    minor,
    patch,
    prerelease,
    build,
    module_name,
    platform: os,
    arch: cpu,
    configuration: 'Release',
  };
}

function bestNapi({ binary }: PrebuiltManifest, { napi }: Machine): number | undefined {
  const usable = [binary?.napi_versions ?? []].flat().filter((each) => each <= napi);
  return usable.length > 0 ? Math.max(...usable) : undefined;
}

function githubOf(manifest: PrebuiltManifest): string | undefined {
  const { repository } = manifest;
  const stated = (typeof repository === 'string' ? repository : repository?.url) ?? '';
  const named = /^(?:github:)?([\w.-]+\/[\w.-]+)$/.exec(stated);
  const path = (named ?? /github\.com[:/]([^/"]+\/[^/"#]+)/.exec(`${stated}"${JSON.stringify(manifest)}`))?.[1];
  return path && `https://github.com/${path.replace(/\.git$/, '')}`;
}

const FLAGS = {
  runtime: { type: 'string', short: 'r' },
  target: { type: 'string', short: 't' },
  path: { type: 'string', short: 'p' },
  'tag-prefix': { type: 'string' },
} as const;

function flagsOf(command: string): Record<string, string | undefined> {
  const args = command.split(/\s+/).map((word) => word.replace(/["']/g, ''));
  const { values } = parseArgs({ args, options: FLAGS, strict: false });
  // This flag is also given without a value.
  const download = /(?:--download|-d)[= ]["']?(http[^\s"']+)/.exec(command)?.[1];
  return { ...Object.fromEntries(Object.entries(values).map(([name, value]) => [name, String(value)])), download };
}

/** The address with its `{placeholders}`: that of the script, of a mirror, of the package.json, or of its GitHub releases. */
function templateOf(
  manifest: PrebuiltManifest,
  given: string | undefined,
  mirror: string | undefined,
): string | undefined {
  const file = '{name}-v{version}-{runtime}-v{abi}-{platform}{libc}-{arch}.tar.gz';
  const { host, remote_path, package_name = file } = manifest.binary ?? {};
  if (given) return given;
  if (mirror) return `${mirror}/{tag_prefix}{version}/${file}`;
  if (host)
    return [host, remote_path, package_name].flatMap((part) => part?.replace(/^\.?\/|\/$/g, '') || []).join('/');
  const github = githubOf(manifest);
  return github && `${github}/releases/download/{tag_prefix}{version}/${file}`;
}

function ofPrebuildInstall(
  manifest: PrebuiltManifest,
  command: string,
  machine: Machine,
  settings: Settings,
): Prebuilt | undefined {
  const flags = flagsOf(command);
  const { runtime, target }: Values = { runtime: 'node', ...manifest.config, ...flags };
  const prefix = String(manifest.name)
    .replace(/[^a-z\d]/gi, '_')
    .replace(/^_/, '');
  const mirror = `${prefix}_binary_host_mirror`;
  const template = templateOf(manifest, flags.download, settings(`${prefix}_binary_host`) ?? settings(mirror));
  if (!template) return undefined;
  const name = manifest.name?.replace(/^@[^/]+\//, '');
  const address = filled(template, {
    ...sharedValues(manifest, machine),
    name,
    package_name: name,
    runtime,
    abi: runtime === 'napi' ? (target ?? bestNapi(manifest, machine)) : machine.abi,
    node_abi: machine.abi,
    libc: machine.libc === 'musl' ? 'musl' : '',
    tag_prefix: flags['tag-prefix'] ?? 'v',
  });
  return { address, into: flags.path ?? '', isWrapped: false, mirror };
}

function ofNodePreGyp(manifest: PrebuiltManifest, machine: Machine, settings: Settings): Prebuilt | undefined {
  const { host, module_name, module_path, remote_path, package_name } = manifest.binary ?? {};
  if (!host || !module_name || !module_path) return undefined;
  const napi = bestNapi(manifest, machine);
  const node_abi = `node-v${machine.abi}`;
  const values = {
    ...sharedValues(manifest, machine),
    name: manifest.name,
    runtime: 'node',
    libc: machine.libc ?? 'unknown',
    toolset: '',
    target: '',
    target_platform: machine.os,
    target_arch: machine.cpu,
    node_abi,
    node_abi_napi: 'napi',
    napi_version: machine.napi,
    napi_build_version: napi ?? '',
    node_napi_label: napi ? `napi-v${napi}` : node_abi,
  };
  const mirror = `${module_name.replace('-', '_')}_binary_host_mirror`;
  const asFolder = (template: string): string => filled(template, values).replace(/\/?$/, '/');
  const base = asFolder(settings(mirror) ?? host);
  if (!URL.canParse(base)) return undefined;
  const folder = new URL(remote_path ? asFolder(remote_path).replaceAll('//', '/') : '', base);
  const file = filled(package_name ?? '{module_name}-v{version}-{node_abi}-{platform}-{arch}.tar.gz', values);
  return { address: new URL(file, folder).href, into: filled(module_path, values), isWrapped: true, mirror };
}

/** The part of an install script that calls one of the two tools. A script that is a program is known by its dependency. */
export function downloaderOf({ scripts = {}, dependencies = {} }: Manifest): string | undefined {
  const own = [scripts.preinstall, scripts.install, scripts.postinstall].filter(Boolean).join(';');
  const all = own.replace(/\b(?:npm|pnpm|yarn) run ([\w:-]+)/g, (whole, name) => scripts[name] ?? whole);
  const called = /\b(?:prebuild-install|node-pre-gyp)\b[^|&;]*/.exec(all)?.[0];
  const used = Object.keys(dependencies).find((name) => /(?:^|\/)(?:prebuild-install|node-pre-gyp)$/.test(name));
  return called ?? (own ? used?.replace(/.*\//, '') : undefined);
}

export function prebuiltOf(manifest: PrebuiltManifest, machine: Machine, settings: Settings): Prebuilt | undefined {
  const command = downloaderOf(manifest);
  if (command === undefined) return undefined;
  const prebuilt = command.startsWith('node-pre-gyp')
    ? ofNodePreGyp(manifest, machine, settings)
    : ofPrebuildInstall(manifest, command, machine, settings);
  const into = posix.join('.', prebuilt?.into ?? '').replace(/^\.$|\/$/, '');
  return prebuilt && !into.startsWith('..') ? { ...prebuilt, into } : undefined;
}
