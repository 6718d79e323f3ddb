// Executables of a few kilobytes whose headers are right and whose code is noise. They do not run.
import { createHash } from 'node:crypto';
import { noise } from './content.js';

/** Little-endian fields in a row: `[bytes, value]`, with text or a number as the value. */
function fields(...list) {
  return Buffer.concat(
    list.map(([size, value = 0]) => {
      const field = Buffer.alloc(size);
      if (typeof value === 'string') field.write(value, 'latin1');
      else field.writeUIntLE(value, 0, Math.min(size, 6));
      return field;
    }),
  );
}

const u16 = (...values) => fields(...values.map((value) => [2, value]));
const u32 = (...values) => fields(...values.map((value) => [4, value]));
const u64 = (...values) => fields(...values.map((value) => [8, value]));
const big32 = (...values) => u32(...values).swap32();
const padded = (parts, size) => Buffer.concat(parts, size);

/** A 64-bit ELF: one segment, and a section table at the end with a `.bss` that lies past it. */
export function syntheticElf({ arch = 'x64' } = {}) {
  const machine = { x64: 62, arm64: 183 }[arch];
  const section = (type, offset, size) => Buffer.concat([u32(0, type), u64(0, 0, offset, size, 0, 0, 0)]);
  const header = [fields([16, '\x7fELF\x02\x01\x01']), u16(2, machine), u32(1), u64(0x400100, 64, 2048), u32(0)];
  const segment = [u32(1, 5), u64(0, 0x400000, 0x400000, 2048, 2048, 4096)];
  return Buffer.concat([
    padded([...header, u16(64, 56, 1, 64, 3, 0), ...segment], 256),
    noise(1792),
    section(0, 0, 0),
    section(1, 256, 1792),
    section(8, 2048, 1 << 20),
  ]);
}

const PE_HEADER = 128;
export const PE_CHECKSUM = PE_HEADER + 88;

/** A PE with one section. `ia32` gives the header with 32-bit addresses. */
export function syntheticPe({ arch = 'x64', checksum = 0 } = {}) {
  const wide = arch !== 'ia32';
  const optional = Buffer.alloc(wide ? 240 : 224);
  optional.writeUInt16LE(wide ? 0x20b : 0x10b, 0);
  u32(4096, 512).copy(optional, 32); // alignment in memory and in the file
  u32(8192, 512, checksum).copy(optional, 56); // size of the image and of the headers
  optional.writeUInt32LE(16, wide ? 108 : 92);
  const coff = [u16({ x64: 0x8664, arm64: 0xaa64, ia32: 0x14c }[arch], 1), u32(0, 0, 0), u16(optional.length, 0x22)];
  const section = [fields([8, '.text']), u32(1536, 4096, 1536, 512, 0, 0, 0, 0x60000020)];
  const dos = fields([60, 'MZ'], [PE_HEADER - 60, PE_HEADER], [4, 'PE']);
  return Buffer.concat([padded([dos, ...coff, optional, ...section], 512), noise(1536)]);
}

/** What a signing tool does to a PE: pads it to 8 bytes, adds a certificate table and sets the checksum. */
export function withAuthenticode(pe, size = 1000) {
  const start = Math.ceil(pe.length / 8) * 8;
  const signed = Buffer.concat([padded([pe], start), u32(size), u16(0x200, 2), noise(size - 8, 9)]);
  u32(start, size).copy(signed, PE_HEADER + (pe.readUInt16LE(PE_HEADER + 24) === 0x20b ? 168 : 152));
  signed.writeUInt32LE(peChecksum(signed), PE_CHECKSUM);
  return signed;
}

/** The checksum that belongs in a PE's header, a word at a time. */
export function peChecksum(pe) {
  const copy = Buffer.concat([pe, Buffer.alloc(1)]);
  copy.writeUInt32LE(0, pe.readUInt32LE(60) + 88);
  let sum = 0;
  for (let at = 0; at < pe.length; at += 2) {
    sum += copy.readUInt16LE(at);
    sum = (sum & 0xffff) + (sum >>> 16);
  }
  return sum + pe.length;
}

const CPU = { x64: 0x1000007, arm64: 0x100000c };
const LINK_EDIT = 8192;
/** Where `syntheticMachO` has its commands. */
export const MACHO_AT = { text: 32, linkEdit: 184, symbols: 256, signature: 280 };

/** An unsigned Mach-O. `codeAt: 280` leaves no room for another load command. */
export function syntheticMachO({ arch = 'arm64', codeAt = 1024 } = {}) {
  const strings = Buffer.from(' \0_main\0\0\0\0\0');
  const symbol = Buffer.concat([u32(2), fields([1, 0x0f], [1, 1], [2]), u64(0x100000000 + codeAt)]);
  const segment = (name, commandSize, offset, size, sections) => [
    u32(0x19, commandSize),
    fields([16, name]),
    u64(0x100000000 + offset, 8192, offset, size),
    u32(5, 5, sections, 0),
  ];
  const section = [fields([16, '__text'], [16, '__TEXT']), u64(0x100000000 + codeAt, LINK_EDIT - codeAt)];
  const headers = [
    u32(0xfeedfacf, CPU[arch], 0, 2, 3, 248, 0x200085, 0),
    ...segment('__TEXT', 152, 0, LINK_EDIT, 1),
    ...section,
    u32(codeAt, 2, 0, 0, 0x80000400, 0, 0, 0),
    ...segment('__LINKEDIT', 72, LINK_EDIT, symbol.length + strings.length, 0),
    u32(2, 24, LINK_EDIT, 1, LINK_EDIT + symbol.length, strings.length),
  ];
  return Buffer.concat([padded(headers, codeAt), noise(LINK_EDIT - codeAt), symbol, strings]);
}

/**
 * What `codesign` does to a `syntheticMachO`, packed or not: replaces any signature with one that has `spare` unused
 * bytes. `flags` is 2 for an ad-hoc signature and 0x10000 for a vendor's with the hardened runtime.
 */
export function withCodeSignature(macho, { flags = 0x10000, spare = 9000, entitlements = false } = {}) {
  const isSigned = macho.readUInt32LE(16) === 4;
  const start = isSigned ? macho.readUInt32LE(MACHO_AT.signature + 8) : Math.ceil(macho.length / 16) * 16;
  const pages = Math.ceil(start / 4096);
  const directorySize = 48 + pages * 32;
  const size = 28 + directorySize + 8 + spare;
  const code = padded([macho], start);
  u32(4, 264).copy(code, 16);
  u32(0x1d, 16, start, size).copy(code, MACHO_AT.signature);
  const linkEditSize = start + size - LINK_EDIT;
  u64(Math.ceil(linkEditSize / 4096) * 4096, LINK_EDIT, linkEditSize).copy(code, MACHO_AT.linkEdit + 32);
  const hashOf = (_, page) =>
    createHash('sha256')
      .update(code.subarray(page * 4096, (page + 1) * 4096))
      .digest();
  return Buffer.concat([
    code,
    big32(0xfade0cc0, size - spare, 2, 0, 28, entitlements ? 5 : 0x10000, 28 + directorySize),
    big32(0xfade0c02, directorySize, 0x20001, flags, 48, 44, 0, pages, start, 0x2002000c, 0),
    fields([4, 'app']),
    ...Array.from({ length: pages }, hashOf),
    big32(entitlements ? 0xfade7171 : 0xfade0b01, 8),
    Buffer.alloc(spare),
  ]);
}

export function syntheticUniversal(arches = ['x64', 'arm64']) {
  const slices = arches.map((arch) => padded([syntheticMachO({ arch })], 16384));
  const rows = arches.map((arch, index) => big32(CPU[arch], 0, 16384 * (index + 1), 16384, 14));
  return Buffer.concat([padded([big32(0xcafebabe, arches.length), ...rows], 16384), ...slices]);
}

/** An `.ico` file with a square 32-bit bitmap of each size. */
export function syntheticIcon(sizes = [16, 32]) {
  const images = sizes.map((size) =>
    Buffer.concat([
      u32(40, size, size * 2),
      u16(1, 32),
      Buffer.alloc(24),
      noise(size * size * 4, size),
      Buffer.alloc(Math.ceil(size / 32) * 4 * size),
    ]),
  );
  let offset = 6 + 16 * sizes.length;
  const rows = images.map((image, index) => {
    offset += image.length;
    const side = sizes[index] % 256;
    return fields([1, side], [1, side], [2], [2, 1], [2, 32], [4, image.length], [4, offset - image.length]);
  });
  return Buffer.concat([u16(0, 1, sizes.length), ...rows, ...images]);
}
