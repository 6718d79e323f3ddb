// The answer for a file that has been found: its coding, its headers, preconditions and ranges.
import { digestOf } from '../box/digest.js';
import { boxError, quote } from '../box/errors.js';
import { acceptedCodings } from './accept.js';
import type { BodyCache } from './cache.js';
import { allowsRange, failedPrecondition, modifiedAt } from './conditions.js';
import { type Answer, type Fields, plainAnswer, type Question } from './message.js';
import type { Settings } from './options.js';
import { contentRange, multipartAnswer, parseRange } from './range.js';
import { etagOf, negotiate, plain, spanBody } from './representation.js';
import type { Resource } from './route.js';

/** Why a file is being sent. */
export interface Purpose {
  readonly status: 200 | 404;
  readonly cacheControl: string;
  readonly vary: string;
}

/** Headers that describe the very bytes sent: set by anyone else, they would give a client a wrong body. */
const RESERVED = ['content-length', 'content-encoding', 'content-range', 'transfer-encoding', 'etag'];

function applyHook(headers: Fields, hook: Settings['headers'], path: string): void {
  for (const [spelling, value] of Object.entries(hook?.(path) ?? {})) {
    const name = spelling.toLowerCase();
    if (value === undefined) continue;
    if (RESERVED.includes(name) || !/^[\w!#$%&'*+.^`|~-]+$/.test(name) || /[^\t -~\x80-\xff]/.test(`${value}`)) {
      throw boxError(
        'EINVAL',
        `The headers option cannot set ${quote(spelling)} to ${quote(`${value}`)}. Give one line of Latin-1, and leave out ${RESERVED.join(', ')}.`,
      );
    }
    if (value === null) delete headers[name];
    else headers[name] = name === 'vary' ? `${headers.vary}, ${value}` : String(value);
  }
}

export async function fileAnswer(
  question: Question,
  resource: Resource,
  purpose: Purpose,
  settings: Settings,
  cache: BodyCache,
): Promise<Answer> {
  const { file } = resource;
  const { status, vary } = purpose;
  const digest = await digestOf(file);
  const modified = modifiedAt(file.mtimeMs);
  const codings = acceptedCodings(question.header('accept-encoding'));
  const isGet = question.method === 'GET';

  // Ranges are of the plain content, which alone can be read from the middle.
  const asked = isGet && status === 200 ? parseRange(question.header('range'), file.size) : undefined;
  const spans = asked && codings.includes('identity') && allowsRange(question, etagOf(digest), modified) && asked;
  const form = spans ? plain(cache, resource, digest) : await negotiate(cache, resource, digest, codings);
  if (!form) return plainAnswer(status === 404 ? 404 : 406, { vary });

  const headers: Fields = {
    'content-type': resource.type,
    'cache-control': purpose.cacheControl,
    'x-content-type-options': 'nosniff',
    vary,
  };
  if (status === 200) {
    headers.etag = form.etag;
    headers['last-modified'] = new Date(modified).toUTCString();
    headers['accept-ranges'] = 'bytes';
  }
  if (settings.headers) applyHook(headers, settings.headers, resource.path);

  const failed = status === 200 && failedPrecondition(question, form.etag, modified);
  if (failed === 412) return plainAnswer(412, { vary });
  if (failed === 304) {
    delete headers['content-type'];
    return { status: 304, headers };
  }

  if (spans) {
    const [span] = spans;
    if (!span) return plainAnswer(416, { vary, 'content-range': `bytes */${file.size}` });
    if (spans.length > 1) return multipartAnswer(file, spans, headers);
    headers['content-range'] = contentRange(span, file.size);
    headers['content-length'] = String(span.end - span.start);
    return { status: 206, headers, body: await spanBody(cache, resource, digest, span) };
  }

  if (form.coding !== 'identity') headers['content-encoding'] = form.coding;
  headers['content-length'] = String(form.size);
  return { status, headers, body: isGet ? await form.body() : undefined };
}
