// A payload as lines of base64, and back. Lines and parts are cut where its blocks begin. A block's bytes do not
// depend on its place, so a change to one file changes the lines of its block and of the index, and no others.

import { sha256 } from '../../runtime/box/content.js';
import { openPayload, type Payload } from '../../runtime/payload/payload.js';
import { piecesOf } from '../../runtime/payload/stored.js';
import { memoryBytes } from '../../runtime/system/bytes.js';
import { packedFiles } from '../pack/write/packed-files.js';

const LINE_BYTES = 12 << 10;
const SMALLEST_PART = 1 << 20;
const LARGEST_PART = 3 << 20;

/** The payload block by block, each with a key that an edit of its content does not change. */
function stretchesOf(payload: Buffer): { key: string; bytes: Buffer }[] {
  const keys = new Map([[0, 'head']]);
  let filesEnd = 0;
  for (const { path, file } of packedFiles(openPayload(memoryBytes(payload, 'the module')) as Payload)) {
    piecesOf(file).forEach(({ offset, storedLength }, number) => {
      if (!keys.has(offset)) keys.set(offset, `${path}\0${number}`);
      filesEnd = Math.max(filesEnd, offset + storedLength);
    });
  }
  for (let at = filesEnd; at < payload.length; at += SMALLEST_PART) keys.set(at, 'index');
  const starts = [...keys].sort(([a], [b]) => a - b);
  return starts.map(([start, key], n) => ({ key, bytes: payload.subarray(start, starts[n + 1]?.[0]) }));
}

/** The lines of each part. Keys choose where parts end, so that parts keep their bounds when one of them grows. */
export function encodeParts(payload: Buffer): string[][] {
  const parts: string[][] = [];
  let size = Infinity;
  for (const { key, bytes } of stretchesOf(payload)) {
    if (size + bytes.length > LARGEST_PART) {
      parts.push([]);
      size = 0;
    }
    for (let at = 0; at < bytes.length; at += LINE_BYTES) {
      parts.at(-1)?.push(bytes.toString('base64', at, at + LINE_BYTES));
    }
    size += bytes.length;
    if (size >= SMALLEST_PART && sha256(key).readUInt32LE() % SMALLEST_PART < bytes.length) size = Infinity;
  }
  return parts;
}

export function dataLiteral(lines: readonly string[]): string {
  return `[\n${lines.map((line) => `  '${line}',\n`).join('')}]`;
}

/** The bytes of each `dataLiteral` in a generated file. */
export function decodeLiterals(text: string): Buffer[] {
  const literals: Buffer[][] = [];
  let open: Buffer[] | undefined;
  for (const line of text.split('\n')) {
    if (line.endsWith('=> [')) {
      open = [];
      literals.push(open);
    } else if (line.startsWith("  '")) open?.push(Buffer.from(line.slice(3, -2), 'base64'));
    else open = undefined;
  }
  return literals.map((lines) => Buffer.concat(lines));
}
