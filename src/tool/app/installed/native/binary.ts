// What a file of native code is for, from its bytes.
import { readFileSync } from 'node:fs';
import type { Entry } from '../../../../runtime/box/entry.js';
import { platformOf, runsOn } from '../../../../runtime/executable/platform.js';
import { withOpenFile } from '../../../../runtime/payload/file.js';
import { platformOfTarget } from '../../../base/targets.js';
import { librariesOf } from './elf-needs.js';
import type { Libc, Platform } from './machine.js';

export interface Binary {
  /** In its package. */
  path: string;
  /** On disk. */
  file: string;
  /** Such as `linux-x64`. */
  builtFor: string;
  libc: Libc | undefined;
  isUniversal: boolean;
}

/** Undefined for a file that is no native code at all. */
export function binaryAt(path: string, file: string): Binary | undefined {
  return withOpenFile(file, (bytes) => {
    const platform = platformOf(bytes);
    if (!platform) return undefined;
    const libraries = librariesOf(bytes);
    const isMusl = libraries.some((name) => /^libc\.(?:musl|so$)/.test(name));
    const libc = isMusl ? 'musl' : libraries.includes('libc.so.6') ? 'glibc' : undefined;
    return {
      path,
      file,
      builtFor: `${platform.os}-${platform.arch}`,
      libc,
      isUniversal: platform.arch === 'universal',
    };
  });
}

export function binariesIn(files: Map<string, Entry>, mayBe: (path: string, mode: number) => boolean): Binary[] {
  return [...files].flatMap(([path, { kind, mode, disk }]) =>
    kind === 'file' && disk && mayBe(path, mode) ? (binaryAt(path, disk.path) ?? []) : [],
  );
}

export const isAddon = (path: string): boolean => path.endsWith('.node');

/** Code for musl never loads with glibc. The other way round it sometimes does, as musl answers to glibc's names. */
export function runs({ file, builtFor, libc, isUniversal }: Binary, platform: Platform): boolean {
  if (isUniversal) return withOpenFile(file, (bytes) => runsOn(bytes, platformOfTarget(platform.target)));
  return builtFor === platform.target && !(libc === 'musl' && platform.libc === 'glibc');
}

export function hasOtherLibc({ libc }: Binary, platform: Platform): boolean {
  return libc !== undefined && platform.libc !== undefined && libc !== platform.libc;
}

/** How an addon's record of itself begins: the number of its Node, no flags and an empty handle. */
function recordStart(abi: number): Buffer {
  const start = Buffer.alloc(16);
  start.writeUInt32LE(abi);
  return start;
}

/**
 * Whether an addon loads in a Node with this ABI number. One that uses Node-API loads in any. The others have the number
 * in the name of a function, or only in the record that they hand to Node.
 */
export function loadsIn({ file }: Binary, abi: number): boolean {
  const bytes = readFileSync(file);
  if (Number.isNaN(abi) || bytes.includes('napi_register_module_v') || bytes.includes('napi_module_register'))
    return true;
  const at = bytes.indexOf('node_register_module_v');
  const named = at < 0 ? undefined : /^\w+?_v(\d+)/.exec(bytes.toString('latin1', at, at + 32))?.[1];
  if (named !== undefined) return Number(named) === abi;
  return !bytes.includes('node_module_register') || bytes.includes(recordStart(abi));
}
