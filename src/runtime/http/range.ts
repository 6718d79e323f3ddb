// Range requests (RFC 9110, section 14).

import type { FileEntry } from '../box/entry.js';
import { nodeCrypto } from '../system/builtins.js';
import type { Answer, Fields } from './message.js';

/** From `start` up to but not including `end`. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** Each span may cost a chunk's worth of inflating and hashing, so a request for more gets the whole file. */
const MOST_SPANS = 32;

/** Spans in the order asked for, unless some overlap or touch: then they are merged, so no byte is sent twice. */
function coalesce(spans: Span[]): Span[] {
  const merged: Span[] = [];
  for (const span of spans.toSorted((a, b) => a.start - b.start)) {
    const last = merged.at(-1);
    if (!last || span.start > last.end) merged.push(span);
    else merged[merged.length - 1] = { start: last.start, end: Math.max(last.end, span.end) };
  }
  return merged.length === spans.length ? spans : merged;
}

/** The spans that a Range asks for: none if it cannot be satisfied, and undefined if it is to be ignored. */
export function parseRange(field: string | undefined, size: number): Span[] | undefined {
  if (field === undefined || size === 0 || !/^bytes=/i.test(field)) return undefined;
  const specs = field
    .slice('bytes='.length)
    .split(',')
    .map((spec) => spec.trim())
    .filter(Boolean);
  const spans: Span[] = [];
  for (const spec of specs) {
    const [, first, last] = /^(\d*)-(\d*)$/.exec(spec) ?? [];
    if ((!first && !last) || (first && last && Number(last) < Number(first))) return undefined;
    const start = first ? Number(first) : Math.max(0, size - Number(last));
    if (start < size) spans.push({ start, end: first && last ? Math.min(Number(last) + 1, size) : size });
  }
  const merged = coalesce(spans);
  return specs.length === 0 || merged.length > MOST_SPANS ? undefined : merged;
}

export function contentRange({ start, end }: Span, size: number): string {
  return `bytes ${start}-${end - 1}/${size}`;
}

/** Several spans of a file as one `multipart/byteranges` answer. */
export function multipartAnswer(file: FileEntry, spans: Span[], headers: Fields): Answer {
  const boundary = nodeCrypto().randomUUID();
  const type = headers['content-type'] ? `Content-Type: ${headers['content-type']}\r\n` : '';
  const parts = spans.map((span, at) => {
    const fields = `${type}Content-Range: ${contentRange(span, file.size)}\r\n`;
    return { ...span, head: Buffer.from(`${at === 0 ? '' : '\r\n'}--${boundary}\r\n${fields}\r\n`) };
  });
  const tail = Buffer.from(`\r\n--${boundary}--\r\n`);
  const length = parts.reduce((sum, { head, start, end }) => sum + head.length + end - start, tail.length);

  async function* body(): AsyncIterable<Buffer> {
    for (const { head, start, end } of parts) {
      yield head;
      yield* file.chunks(start, end);
    }
    yield tail;
  }

  const framing = { 'content-type': `multipart/byteranges; boundary=${boundary}`, 'content-length': String(length) };
  return { status: 206, headers: { ...headers, ...framing }, body: body() };
}
