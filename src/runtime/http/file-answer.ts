// The answer for a file that has been found: its coding, its headers, preconditions and ranges.
import { digestOf } from '../box/digest.js';
import { boxError, quote } from '../system/errors.js';
import { acceptedCodings } from './accept.js';
import type { BodyCache } from './cache.js';
import { allowsRange, failedPrecondition, formatDate, modifiedAt } from './conditions.js';
import { type Answer, type Fields, plainAnswer, type Question } from './message.js';
import type { Settings } from './options.js';
import { contentRange, multipartAnswer, parseRange, type Span } from './range.js';
import { type Content, etagOf, negotiate, plain, type Representation, spanBody } from './representation.js';
import type { Resource } from './route.js';
import { after, type Soon } from './soon.js';

/** Why a file is being sent. */
export interface Purpose {
  /** Preconditions and ranges apply only under a 200. */
  readonly status: number;
  readonly cacheControl: string;
  readonly vary: string;
  readonly hook: Settings['headers'];
  /** The coding that the file is in already, which rules out another. */
  readonly coding?: string | undefined;
}

/** Headers that describe the very bytes sent: set by anyone else, they would give a client a wrong body. */
const RESERVED = ['content-length', 'content-encoding', 'content-range', 'transfer-encoding', 'etag'];

function applyHook(headers: Fields, hook: NonNullable<Settings['headers']>, path: string): void {
  for (const [spelling, value] of Object.entries(hook(path) ?? {})) {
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

function headersOf({ resource }: Content, form: Representation, purpose: Purpose, modified: number): Fields {
  const headers: Fields = {
    'content-type': resource.type,
    'cache-control': purpose.cacheControl,
    'x-content-type-options': 'nosniff',
    vary: purpose.vary,
  };
  if (purpose.coding) headers['content-encoding'] = purpose.coding;
  if (purpose.status === 200) {
    headers.etag = form.etag;
    if (!Number.isNaN(modified)) headers['last-modified'] = formatDate(modified);
    headers['accept-ranges'] = 'bytes';
  }
  if (purpose.hook) applyHook(headers, purpose.hook, resource.path);
  return headers;
}

function partialAnswer(content: Content, spans: Span[], headers: Fields, vary: string): Soon<Answer> {
  const { file } = content.resource;
  const [span] = spans;
  if (!span) return plainAnswer(416, { vary, 'content-range': `bytes */${file.size}` });
  if (spans.length > 1) return multipartAnswer(file, spans, headers);
  headers['content-range'] = contentRange(span, file.size);
  headers['content-length'] = String(span.end - span.start);
  return after(spanBody(content, span), (body) => ({ status: 206, headers, body }));
}

function contentAnswer(question: Question, content: Content, purpose: Purpose): Soon<Answer> {
  const { file } = content.resource;
  const { status, vary } = purpose;
  const modified = modifiedAt(file.mtimeMs);
  const codings = acceptedCodings(purpose.coding ? '' : (question.header('accept-encoding') ?? ''));
  const isGet = question.method === 'GET';

  // Ranges are of the plain content, which alone can be read from the middle.
  const asked =
    isGet && status === 200 && codings.includes('identity') && parseRange(question.header('range'), file.size);
  const spans = asked && allowsRange(question, etagOf(content.digest), modified) && asked;

  return after(spans ? plain(content) : negotiate(content, codings), (form): Soon<Answer> => {
    // A client that refuses the body of an error page still gets its status.
    if (!form) return { ...plainAnswer(status === 404 ? 404 : 406, { vary }), ...(status >= 300 && { status }) };
    const failed = status === 200 && failedPrecondition(question, form.etag, modified);
    if (failed === 412) return plainAnswer(412, { vary });
    const headers = headersOf(content, form, purpose, modified);
    if (failed === 304) {
      delete headers['content-type'];
      delete headers['content-encoding'];
      return { status: 304, headers };
    }
    if (spans) return partialAnswer(content, spans, headers, vary);
    if (form.coding !== 'identity') headers['content-encoding'] = form.coding;
    headers['content-length'] = String(form.size);
    return after(isGet ? form.body() : undefined, (body) => ({ status, headers, body }));
  });
}

export function fileAnswer(question: Question, resource: Resource, purpose: Purpose, cache: BodyCache): Soon<Answer> {
  return after(digestOf(resource.file), (digest) => contentAnswer(question, { resource, digest, cache }, purpose));
}
