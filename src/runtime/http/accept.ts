// What a client says that it takes (RFC 9110, section 12.5).
import { mediaTypeOf } from './media-type.js';
import { memoize } from './memo.js';
import type { Question } from './message.js';

export type Coding = 'br' | 'gzip' | 'identity';

/** The weight of each item in a list such as `gzip;q=0.5, br`. An item with a malformed weight is left out. */
function weightsOf(field: string): Map<string, number> {
  const weights = new Map<string, number>();
  for (const item of field.toLowerCase().split(',')) {
    const [name = '', ...parameters] = item.split(';').map((part) => part.trim());
    const weight = parameters.find((parameter) => parameter.startsWith('q='))?.slice(2) ?? '1';
    if (/^(?:0?\.\d+|[01]\.?0*)$/.test(weight)) weights.set(name, Number(weight));
  }
  return weights;
}

/** The codings that an Accept-Encoding allows, best first. An empty field allows only identity. */
export const acceptedCodings = /* @__PURE__ */ memoize((field: string): readonly Coding[] => {
  const weights = weightsOf(field);
  const others = weights.get('*');
  const ranked: [Coding, number][] = [
    ['br', weights.get('br') ?? others ?? 0],
    ['gzip', weights.get('gzip') ?? weights.get('x-gzip') ?? others ?? 0],
    ['identity', weights.get('identity') ?? others ?? Number.MIN_VALUE],
  ];
  return ranked
    .filter(([, weight]) => weight > 0)
    .sort((a, b) => b[1] - a[1])
    .map(([coding]) => coding);
});

/** The request headers that `isNavigation` reads, for Vary. */
export const NAVIGATION_FIELDS = 'Accept, Sec-Fetch-Mode';

/** Whether a request is for a page to show, and not for a script, an image or data. */
export function isNavigation(question: Question, path: string): boolean {
  if (question.header('sec-fetch-mode') === 'navigate') return true;
  // Browsers send Sec-Fetch-Mode only to secure origins, and crawlers not at all.
  const wantsPage = (weightsOf(question.header('accept') ?? '').get('text/html') ?? 0) > 0;
  return wantsPage && (mediaTypeOf(path) ?? 'text/html').startsWith('text/html');
}
