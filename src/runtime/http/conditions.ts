// Preconditions, in the order of RFC 9110, section 13.2.2.
import { memoize } from './memo.js';
import type { Question } from './message.js';

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];

/** IMF-fixdate, then the two obsolete forms that a recipient must take too: RFC 850 and asctime. */
const DATE_FORMS = [
  /^[A-Z][a-z]{2}, (?<day>\d\d) (?<month>\w{3}) (?<year>\d{4}) (?<time>\d\d:\d\d:\d\d) GMT$/,
  /^[A-Z][a-z]+day, (?<day>\d\d)-(?<month>\w{3})-(?<year>\d\d) (?<time>\d\d:\d\d:\d\d) GMT$/,
  /^[A-Z][a-z]{2} (?<month>\w{3}) (?<day>[ \d]\d) (?<time>\d\d:\d\d:\d\d) (?<year>\d{4})$/,
];

/** The time in an HTTP-date. NaN, with which every comparison is false, for a field that is absent or is no date. */
function parseDate(field: string | undefined): number {
  const parts = field && DATE_FORMS.map((form) => form.exec(field)?.groups).find(Boolean);
  if (!parts) return Number.NaN;
  const { day = '', month = '', year = '', time } = parts;
  // A year of two digits is the latest that is not more than 50 years ahead.
  const latest = new Date().getUTCFullYear() + 50;
  const fullYear = year.length === 2 ? latest - ((latest - Number(year)) % 100) : year;
  const monthNumber = String(MONTHS.indexOf(month) + 1).padStart(2, '0');
  return Date.parse(`${fullYear}-${monthNumber}-${day.replace(' ', '0')}T${time}Z`);
}

export const formatDate = /* @__PURE__ */ memoize((time: number): string => new Date(time).toUTCString());

function matches(field: string, etag: string, comparison: 'strong' | 'weak'): boolean {
  if (field === etag || field === '*') return true;
  const tags: string[] = field.match(/(?:W\/)?"[^"]*"/g) ?? [];
  return tags.includes(etag) || (comparison === 'weak' && tags.includes(`W/${etag}`));
}

/** The time for Last-Modified: in whole seconds, and never in the future. NaN for the mtime 0, which means unknown. */
export function modifiedAt(mtimeMs: number): number {
  return mtimeMs === 0 ? Number.NaN : Math.floor(Math.min(mtimeMs, Date.now()) / 1000) * 1000;
}

/** The status that a precondition gives a GET or a HEAD, or undefined if the request goes ahead. */
export function failedPrecondition(question: Question, etag: string, modified: number): 304 | 412 | undefined {
  const ifMatch = question.header('if-match');
  const hasChanged =
    ifMatch === undefined
      ? modified > parseDate(question.header('if-unmodified-since'))
      : !matches(ifMatch, etag, 'strong');
  if (hasChanged) return 412;
  const ifNoneMatch = question.header('if-none-match');
  const isFresh =
    ifNoneMatch === undefined
      ? modified <= parseDate(question.header('if-modified-since'))
      : matches(ifNoneMatch, etag, 'weak');
  return isFresh ? 304 : undefined;
}

/** Whether If-Range, if there is one, lets the Range stand. A date counts only once its second is over. */
export function allowsRange(question: Question, etag: string, modified: number): boolean {
  const ifRange = question.header('if-range');
  return (
    ifRange === undefined || ifRange === etag || (parseDate(ifRange) === modified && modified + 1000 <= Date.now())
  );
}
