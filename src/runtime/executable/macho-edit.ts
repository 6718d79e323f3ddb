// `codesign` refuses bytes that no load command accounts for. So the string table, which is the last thing in the
// last segment (__LINKEDIT), grows over the payload, and the signature follows it.
import { nodeFs } from '../system/builtins.js';
import { type FileBytes, fileBytes } from '../system/bytes.js';
import { writeAll } from '../system/write.js';
import { damagedHeaders } from './damage.js';
import { isUniversal, LC_CODE_SIGNATURE, LC_SEGMENT_64, MAX_HEADERS } from './macho.js';
import { adHocSize, writeAdHoc } from './macho-signature.js';
import { alignUp, checkSize, damagedUndo, type Room, unsupported } from './room.js';

const LC_SYMTAB = 2;
const MH_EXECUTE = 2;
const SIGNATURE_COMMAND_SIZE = 16;
/** Fields of a segment's command. */
const SEGMENT = { name: 8, memorySize: 32, offset: 40, size: 48, sections: 72 } as const;
/** Fields of the symbol table's command. */
const STRINGS = { offset: 16, size: 20 } as const;

/** The headers of a file, to be changed in memory and written back. */
interface Image {
  readonly file: FileBytes;
  readonly header: Buffer;
  /** All but the signature's command. */
  readonly commands: Buffer[];
  readonly text: Buffer;
  readonly linkEdit: Buffer;
  readonly linkEditStart: number;
  readonly symbols: Buffer;
  readonly stringsStart: number;
  readonly signature?: { readonly start: number; readonly end: number };
}

export function makeMachORoom(file: FileBytes): Room {
  const image = readImage(file);
  const { signature, linkEdit, symbols } = image;
  const start = findStart(image);
  const stringsSize = symbols.readUInt32LE(STRINGS.size);
  // A signed input is signed anew when the payload goes, which works out the segment's sizes.
  const sizes = signature ? [] : [SEGMENT.size, SEGMENT.memorySize].map((at) => linkEdit.readBigUInt64LE(at));
  // Cut first, so that the padding is zeros rather than the start of the old signature.
  if (signature) nodeFs().ftruncateSync(file.fd, signature.start);
  nodeFs().ftruncateSync(file.fd, start);
  return {
    start,
    undo: ['macho', stringsSize, ...sizes].join(':'),
    seal(end) {
      const signatureStart = alignUp(end, 16);
      checkSize(file.label, 'macOS', signatureStart + adHocSize(signatureStart));
      symbols.writeUInt32LE(signatureStart - image.stringsStart, STRINGS.size);
      sign(image, signatureStart);
    },
  };
}

export function detachMachO(file: FileBytes, undo: string | undefined): void {
  const image = readImage(file);
  const [, stringsSize, size, memorySize] = /^macho:(\d{1,10})(?::(\d{1,10}):(\d{1,19}))?$/.exec(undo ?? '') ?? [];
  const fits = image.stringsStart + Number(stringsSize) <= file.size && file.size + adHocSize(file.size) < 2 ** 32;
  if (!fits || !hasRoomForSignature(image)) throw damagedUndo(file.label);
  image.symbols.writeUInt32LE(Number(stringsSize), STRINGS.size);
  if (size && memorySize) {
    image.linkEdit.writeBigUInt64LE(BigInt(size), SEGMENT.size);
    image.linkEdit.writeBigUInt64LE(BigInt(memorySize), SEGMENT.memorySize);
    writeCommands(image, image.commands, SIGNATURE_COMMAND_SIZE);
  } else sign(image, file.size);
}

function readImage(file: FileBytes): Image {
  if (isUniversal(file))
    throw unsupported(
      file.label,
      'is a universal binary, and a payload needs a file for one processor. Take one out with `lipo -thin arm64` (or x86_64), or let `boxpack build --node VERSION` fetch one.',
    );
  const header = file.readSync(0, 32);
  const all = readCommands(file, header);
  const commands = all.filter((command) => typeOf(command) !== LC_CODE_SIGNATURE);
  const signatures = all.filter((command) => typeOf(command) === LC_CODE_SIGNATURE);
  const segment = (name: string): Buffer | undefined =>
    segmentsOf(commands).find((command) => command.toString('latin1', SEGMENT.name, 24).split('\0')[0] === name);
  const text = segment('__TEXT');
  const linkEdit = segment('__LINKEDIT');
  const symbols = commands.find((command) => typeOf(command) === LC_SYMTAB && command.length >= 24);
  if (!text || !linkEdit || !symbols)
    throw unsupported(
      file.label,
      'lacks __TEXT, __LINKEDIT or a symbol table. Use an executable as the linker made it.',
    );
  const linkEditStart = numberAt(linkEdit, SEGMENT.offset);
  const stringsStart = symbols.readUInt32LE(STRINGS.offset);
  const isInOrder = 32 + sizeOf(commands) + SIGNATURE_COMMAND_SIZE <= linkEditStart && linkEditStart <= stringsStart;
  if (!isInOrder || signatures.length > 1 || sizeOf(signatures) > SIGNATURE_COMMAND_SIZE)
    throw damagedHeaders(file.label);
  const [signature] = signatures.map((command) => ({
    start: command.readUInt32LE(8),
    end: command.readUInt32LE(8) + command.readUInt32LE(12),
  }));
  return { file, header, commands, text, linkEdit, linkEditStart, symbols, stringsStart, signature };
}

/** The load commands that follow the header. A segment's or a signature's is long enough for its fields. */
function readCommands(file: FileBytes, header: Buffer): Buffer[] {
  if (header.length < 32 || header.readUInt32LE(20) > MAX_HEADERS - 64) throw damagedHeaders(file.label);
  let rest = file.readSync(32, header.readUInt32LE(20));
  const commands: Buffer[] = [];
  while (rest.length >= 8) {
    const size = rest.readUInt32LE(4);
    const least = { [LC_SEGMENT_64]: SEGMENT.sections, [LC_CODE_SIGNATURE]: SIGNATURE_COMMAND_SIZE }[typeOf(rest)] ?? 8;
    if (size < least || size > rest.length) break;
    commands.push(rest.subarray(0, size));
    rest = rest.subarray(size);
  }
  if (commands.length !== header.readUInt32LE(16) || sizeOf(commands) !== header.readUInt32LE(20))
    throw damagedHeaders(file.label);
  return commands;
}

/** Where a payload can start, once it is sure that growing the string table harms nothing. */
function findStart(image: Image): number {
  const { file, signature, linkEdit, linkEditStart } = image;
  const linkEditEnd = linkEditStart + numberAt(linkEdit, SEGMENT.size);
  const tablesEnd = signature?.start ?? linkEditEnd;
  const stringsEnd = image.stringsStart + image.symbols.readUInt32LE(STRINGS.size);
  const overlaps = (command: Buffer): boolean =>
    command !== linkEdit && numberAt(command, SEGMENT.offset) + numberAt(command, SEGMENT.size) > linkEditStart;
  if (
    Math.max(linkEditEnd, signature?.end ?? 0) > file.size ||
    stringsEnd > tablesEnd ||
    numberAt(linkEdit, SEGMENT.memorySize) > Number.MAX_SAFE_INTEGER
  )
    throw damagedHeaders(file.label);
  const start = signature ? alignUp(signature.start, 16) : file.size;
  if (start - stringsEnd >= 16 || (signature && signature.end < file.size) || segmentsOf(image.commands).some(overlaps))
    throw unsupported(
      file.label,
      'has other data after its string table, where the payload has to go. Use the executable as it was before that was added.',
    );
  if (!hasRoomForSignature(image))
    throw unsupported(file.label, 'has no room in its header for a code signature. Link it with `-headerpad 0x100`.');
  return start;
}

/** Whether a signature's command is there, or zeros that belong to no section follow the load commands. */
function hasRoomForSignature({ file, commands, signature }: Image): boolean {
  if (signature) return true;
  const at = 32 + sizeOf(commands);
  for (const segment of segmentsOf(commands)) {
    for (let section = SEGMENT.sections; section + 80 <= segment.length; section += 80) {
      const offset = segment.readUInt32LE(section + 48);
      if (offset > 0 && offset < at + SIGNATURE_COMMAND_SIZE) return false;
    }
  }
  return file.readSync(at, SIGNATURE_COMMAND_SIZE).equals(Buffer.alloc(SIGNATURE_COMMAND_SIZE));
}

function sign(image: Image, start: number): void {
  const { file, linkEdit, text } = image;
  const command = Buffer.alloc(SIGNATURE_COMMAND_SIZE);
  command.writeUInt32LE(LC_CODE_SIGNATURE, 0);
  command.writeUInt32LE(SIGNATURE_COMMAND_SIZE, 4);
  command.writeUInt32LE(start, 8);
  command.writeUInt32LE(adHocSize(start), 12);
  const size = start + adHocSize(start) - image.linkEditStart;
  linkEdit.writeBigUInt64LE(BigInt(size), SEGMENT.size);
  linkEdit.writeBigUInt64LE(BigInt(alignUp(size, 0x4000)), SEGMENT.memorySize);
  writeCommands(image, [...image.commands, command], 0);
  nodeFs().ftruncateSync(file.fd, start);
  writeAdHoc(fileBytes(file.fd, file.label, start), {
    offset: text.readBigUInt64LE(SEGMENT.offset),
    size: text.readBigUInt64LE(SEGMENT.size),
    isMainProgram: image.header.readUInt32LE(12) === MH_EXECUTE,
  });
}

function writeCommands({ file, header }: Image, commands: Buffer[], zeros: number): void {
  header.writeUInt32LE(commands.length, 16);
  header.writeUInt32LE(sizeOf(commands), 20);
  writeAll(file.fd, Buffer.concat([header, ...commands, Buffer.alloc(zeros)]), 0);
}

function typeOf(command: Buffer): number {
  return command.readUInt32LE(0);
}

function segmentsOf(commands: Buffer[]): Buffer[] {
  return commands.filter((command) => typeOf(command) === LC_SEGMENT_64);
}

function sizeOf(commands: Buffer[]): number {
  return commands.reduce((sum, command) => sum + command.length, 0);
}

function numberAt(command: Buffer, at: number): number {
  return Number(command.readBigUInt64LE(at));
}
