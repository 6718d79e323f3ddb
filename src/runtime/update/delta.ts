// The body of an update is its file, less the content that the server has: gzip of a run of parts.
// The file is not compressed, so the server can put back that content and get the very bytes that were signed.
//
//   literal   1 a zero | 4 length, at most a MiB | the bytes
//   known     1 a one  | 32 the SHA-256 of a file of the served tree
import { CHUNK_SIZE, type FileEntry } from '../box/entry.js';
import { invalid, stale } from './protocol.js';

const LITERAL = 0;
const KNOWN = 1;

export function literalPart(bytes: Buffer): Buffer {
  const head = Buffer.alloc(5, LITERAL);
  head.writeUInt32LE(bytes.length, 1);
  return Buffer.concat([head, bytes]);
}

export function knownPart(sha256: Buffer): Buffer {
  return Buffer.concat([Buffer.of(KNOWN), sha256]);
}

/** The bytes that a run of parts stands for. `known` holds files by their SHA-256 in hex. */
export async function* expandParts(parts: AsyncIterable<Buffer>, known: Map<string, FileEntry>): AsyncIterable<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  let literalLeft = 0;
  for await (const chunk of parts) {
    held = held.length === 0 ? chunk : Buffer.concat([held, chunk]);
    while (held.length > 0) {
      let used = Math.min(literalLeft, held.length);
      if (used > 0) {
        literalLeft -= used;
        yield held.subarray(0, used);
      } else if (held[0] === LITERAL) {
        used = 5;
        if (held.length < used) break;
        literalLeft = held.readUInt32LE(1);
        if (literalLeft > CHUNK_SIZE) throw invalid('a part of its body is too long');
      } else if (held[0] === KNOWN) {
        used = 33;
        if (held.length < used) break;
        const file = known.get(held.toString('hex', 1, used));
        if (!file) throw stale('The update relies on content that the server does not have');
        yield* file.chunks(0, file.size);
      } else throw invalid('its body has a part of an unknown kind');
      held = held.subarray(used);
    }
  }
  if (held.length > 0 || literalLeft > 0) throw invalid('its body ends in the middle of a part');
}
