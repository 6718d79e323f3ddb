import type { Bytes } from '../system/bytes.js';
import { isUniversal } from './macho.js';
import { readPeLayout } from './pe.js';

export interface Platform {
  readonly os: 'linux' | 'win' | 'darwin';
  /** As in `process.arch`, or `'unknown'`. */
  readonly arch: string;
}

type Arches = Readonly<Record<number, string>>;
const ELF: Arches = {
  3: 'ia32',
  21: 'ppc64',
  22: 's390x',
  40: 'arm',
  62: 'x64',
  183: 'arm64',
  243: 'riscv64',
  258: 'loong64',
};
const PE: Arches = { 332: 'ia32', 452: 'arm', 34404: 'x64', 43620: 'arm64' };
const MACHO: Arches = { 7: 'ia32', 16777223: 'x64', 16777228: 'arm64' };

/**
 * What an executable or a native addon runs on, or undefined for any other file. Every ELF counts as Linux.
 * A universal Mach-O gives the arch `'universal'`; `runsOn` looks at the processors in it.
 */
export function platformOf(bytes: Bytes): Platform | undefined {
  if (isUniversal(bytes)) return { os: 'darwin', arch: 'universal' };
  const head = bytes.readSync(0, 20);
  if (head.length < 20) return undefined;
  const found = (os: Platform['os'], arch: string | undefined): Platform => ({ os, arch: arch ?? 'unknown' });
  const magic = head.readUInt32BE(0);
  if (magic === 0x7f454c46) return found('linux', ELF[head[5] === 2 ? head.readUInt16BE(18) : head.readUInt16LE(18)]);
  if (magic === 0xcffaedfe || magic === 0xcefaedfe) return found('darwin', MACHO[head.readUInt32LE(4)]);
  const pe = readPeLayout(bytes);
  return pe && found('win', PE[bytes.readSync(pe.headerAt + 4, 2).readUInt16LE()]);
}

/** Whether an executable or a native addon has code for a platform. */
export function runsOn(bytes: Bytes, { os, arch }: Platform): boolean {
  const own = platformOf(bytes);
  if (own?.os !== os) return false;
  if (own.arch !== 'universal') return own.arch === arch;
  const head = bytes.readSync(0, 8);
  const rowSize = head[3] === 0xbf ? 32 : 20;
  const table = bytes.readSync(8, (head[7] ?? 0) * rowSize);
  for (let row = 0; row + rowSize <= table.length; row += rowSize) {
    if (MACHO[table.readUInt32BE(row)] === arch) return true;
  }
  return false;
}

export function hostTarget(): string {
  return `${process.platform === 'win32' ? 'win' : process.platform}-${process.arch}`;
}
