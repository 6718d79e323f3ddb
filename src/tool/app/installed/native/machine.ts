// What native code has to fit: a system, a processor, a C library and a version of Node.
import { hostTarget } from '../../../../runtime/executable/platform.js';
import { withOpenFile } from '../../../../runtime/payload/file.js';
import type { AppBase } from '../../../base/bases.js';
import { linkerOf } from '../../../base/inspect-node.js';
import { platformOfTarget } from '../../../base/targets.js';
import { compareVersions } from '../../../base/versions.js';
import { positionsOf } from '../../../pack/formats/search.js';

export type Libc = 'glibc' | 'musl';

/** In npm's words. Only Linux has a `libc`, and not with a Node that is linked statically. */
export interface Platform {
  target: string;
  os: string;
  cpu: string;
  libc: Libc | undefined;
}

export interface Machine extends Platform {
  /** Of Node. */
  version: string;
  /** The number that an addon without Node-API is compiled for. */
  abi: number;
  /** The highest version of Node-API. */
  napi: number;
}

/** The lists by which a package.json, or a lock file, keeps a package to some platforms. */
export interface Limits {
  os?: string | string[] | undefined;
  cpu?: string | string[] | undefined;
  libc?: string | string[] | undefined;
}

function platformOfNode(target: string, node: string): Platform {
  const { os, arch } = platformOfTarget(target);
  const linker = os === 'linux' ? linkerOf(node) : undefined;
  const libc = linker === undefined ? undefined : linker.includes('musl') ? 'musl' : 'glibc';
  return { target, os: os === 'win' ? 'win32' : os, cpu: arch, libc };
}

export const hostPlatform = (): Platform => platformOfNode(hostTarget(), process.execPath);

export const isSamePlatform = (one: Platform, other: Platform): boolean =>
  one.target === other.target && one.libc === other.libc;

/** Node holds the settings that it was compiled with, as text. */
function abiInBinary(node: string): number {
  const key = '"node_module_version": ';
  return withOpenFile(node, (file) => {
    const [at] = positionsOf(key, file, { start: 0, end: file.size });
    return at === undefined ? Number.NaN : Number.parseInt(file.readSync(at + key.length, 4).toString('latin1'), 10);
  });
}

async function abiOf({ version, node }: AppBase): Promise<number> {
  if (version === process.versions.node) return Number(process.versions.modules);
  const { getAbi } = await import('node-abi');
  try {
    return Number(getAbi(version, 'node'));
  } catch {
    // This Node is newer than the library's table.
    return abiInBinary(node);
  }
}

export async function machineOf(base: AppBase): Promise<Machine> {
  const { target, node, version } = base;
  const isFrom = (least: string): boolean => compareVersions(version, least) >= 0;
  const napi = isFrom('23.6') || (isFrom('22.14') && !isFrom('23')) ? 10 : 9;
  return { ...platformOfNode(target, node), version, abi: await abiOf(base), napi };
}

function allows(limit: Limits['os'], value: string | undefined): boolean {
  const list = [limit ?? []].flat().map(String);
  if (value === undefined || list.includes('any')) return true;
  return !list.includes(`!${value}`) && (list.includes(value) || list.every((each) => each.startsWith('!')));
}

export function isFor({ os, cpu, libc }: Limits, platform: Platform): boolean {
  return allows(os, platform.os) && allows(cpu, platform.cpu) && allows(libc, platform.libc);
}

export function isLimited({ os, cpu, libc }: Limits): boolean {
  return [os ?? [], cpu ?? [], libc ?? []].flat().length > 0;
}
