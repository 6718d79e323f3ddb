// A checker of Mach-O code signatures that shares no code with src/. The system tests prove it on a stock Node.
import { createHash } from 'node:crypto';

function loadCommands(file) {
  const commands = [];
  for (let at = 32; commands.length < file.readUInt32LE(16); at += file.readUInt32LE(at + 4))
    commands.push(file.subarray(at, at + file.readUInt32LE(at + 4)));
  return commands;
}

/** What the signature says, with `faults` naming each page whose hash is wrong and each part that is out of place. */
export function checkMachOSignature(file) {
  const commands = loadCommands(file);
  const ofType = (type) => commands.filter((command) => command.readUInt32LE(0) === type);
  const [command] = ofType(0x1d);
  if (!command) return { faults: ['no signature'] };
  const faults = [];
  const need = (isRight, fault) => isRight || faults.push(fault);
  const start = command.readUInt32LE(8);
  const segments = ofType(0x19).map((segment) => {
    const [memorySize, offset, size] = [32, 40, 48].map((at) => Number(segment.readBigUInt64LE(at)));
    return { name: segment.toString('latin1', 8, 24).replace(/\0+$/, ''), memorySize, offset, size };
  });
  const last = segments.at(-1);
  const [symbols] = ofType(2);
  const gap = start - symbols.readUInt32LE(16) - symbols.readUInt32LE(20);
  need(start % 16 === 0, 'the signature is not aligned');
  need(start + command.readUInt32LE(12) === file.length, 'the signature does not end the file');
  need(last.name === '__LINKEDIT' && last.offset + last.size === file.length, '__LINKEDIT does not end the file');
  need(last.memorySize >= last.size && last.memorySize % 4096 === 0, '__LINKEDIT is not mapped whole');
  need(gap >= 0 && gap < 16, 'the string table does not reach the signature');

  const table = file.subarray(start);
  need(table.readUInt32BE(0) === 0xfade0cc0 && table.readUInt32BE(4) <= table.length, 'the table of blobs is wrong');
  const row = Array.from({ length: table.readUInt32BE(8) }, (_, index) => 12 + 8 * index).find(
    (at) => table.readUInt32BE(at) === 0,
  );
  const directory = table.subarray(table.readUInt32BE(row + 4));
  const [magic, length, version, flags, hashesAt, nameAt, , pages, limit] = Array.from({ length: 9 }, (_, index) =>
    directory.readUInt32BE(4 * index),
  );
  const pageSize = 2 ** directory[39];
  need(magic === 0xfade0c02 && length === hashesAt + 32 * pages, 'the code directory is wrong');
  need(directory[36] === 32 && directory[37] === 2, 'the hash is not SHA-256');
  need(limit === start && pages === Math.ceil(start / pageSize), 'the hashes do not cover all before the signature');
  if (version >= 0x20400) {
    const text = segments.find(({ name }) => name === '__TEXT');
    const said = [64, 72, 80].map((at) => Number(directory.readBigUInt64BE(at)));
    need(said.join() === [text.offset, text.size, 1].join(), 'the code segment is wrong');
  }
  for (let page = 0; page < pages; page++) {
    const bytes = file.subarray(page * pageSize, Math.min(limit, (page + 1) * pageSize));
    const stored = directory.subarray(hashesAt + 32 * page, hashesAt + 32 * (page + 1));
    need(createHash('sha256').update(bytes).digest().equals(stored), `page ${page}`);
  }
  const identifier = directory.toString('utf8', nameAt, directory.indexOf(0, nameAt));
  return { faults, start, pages, identifier, isAdHoc: (flags & 2) !== 0 };
}
