import { normalizePath } from '../box/path.js';
import { checkOptionNames, optionError, stringsOption } from '../system/options.js';

export interface ServeOptions {
  /** The URL path under which the box is served, such as `/static`. */
  prefix?: string;
  /** The file names that stand for a folder: `index.html` unless given. */
  index?: string | readonly string[] | false;
  /** Extensions to try on a path that names no file: with `['html']`, `/about` gives `about.html`. */
  extensions?: string | readonly string[];
  /** Answers a navigation that misses with the root's index page, or with the page named. */
  spa?: boolean | string;
  /** The page for a miss: `404.html` unless given. When one is named here, a miss does not go to `next`. */
  notFound?: string | false;
  /** Seconds for which a file may be cached unchecked: 0 unless given. A hashed name always gets a year. */
  maxAge?: number;
  /** Answers a folder that has no index file with a list of its names. */
  listing?: boolean;
  /** Headers to add to, or with null to take from, the answer for a file. It gets the file's own path in the box. */
  headers?: (path: string) => Record<string, string | null | undefined> | undefined;
  /** Is told of each failure that cannot go to `next`. `console.error` unless given. */
  onError?: (error: unknown) => void;
}

/** The options, checked and in the form in which a request needs them. */
export interface Settings {
  readonly prefix: readonly string[];
  readonly index: readonly string[];
  /** Each with its dot. */
  readonly extensions: readonly string[];
  /** Candidates for the page of a single-page app. Empty if it is not one. */
  readonly spa: readonly string[];
  readonly notFound: readonly string[];
  readonly keepsMisses: boolean;
  readonly cacheControl: string;
  readonly listing: boolean;
  readonly headers: ServeOptions['headers'];
  readonly onError: (error: unknown) => void;
}

const NAMES = ['prefix', 'index', 'extensions', 'spa', 'notFound', 'maxAge', 'listing', 'headers', 'onError'];

export function settle(owner: string, options: ServeOptions): Settings {
  checkOptionNames(owner, options, NAMES);
  const { prefix = '', index = 'index.html', extensions = [], spa = false, notFound = '404.html' } = options;
  const { maxAge = 0, listing = false, headers, onError = (error) => console.error(error) } = options;

  function expect(holds: unknown, option: string, expected: string): asserts holds {
    if (!holds) throw optionError(owner, option, expected);
  }

  function page(option: string, path: string): string {
    const normal = typeof path === 'string' && normalizePath(path);
    expect(normal, option, "the path of a file in the box, such as 'index.html'");
    return normal;
  }

  const base = typeof prefix === 'string' ? normalizePath(prefix) : undefined;
  expect(base !== undefined && !prefix.includes('://'), 'prefix', "a path such as '/static'");
  expect(Number.isSafeInteger(maxAge) && maxAge >= 0, 'maxAge', 'a whole number of seconds');
  expect(typeof listing === 'boolean', 'listing', 'true or false');
  expect(headers === undefined || typeof headers === 'function', 'headers', 'a function from a path to headers');
  expect(typeof onError === 'function', 'onError', 'a function');
  const endings = stringsOption(owner, 'extensions', extensions).map((each) => each.replace(/^\.?/, '.'));
  expect(!endings.some((each) => /^\.$|[\\/\0]/.test(each)), 'extensions', "a list such as ['html']");
  const indexNames = index === false ? [] : stringsOption(owner, 'index', index).map((each) => page('index', each));
  expect(spa !== true || indexNames.length > 0, 'spa', 'the path of a page when there are no index files');

  return {
    prefix: base === '' ? [] : base.split('/'),
    index: indexNames,
    extensions: endings,
    spa: spa === true ? indexNames : spa === false ? [] : [page('spa', spa)],
    notFound: notFound === false ? [] : [page('notFound', notFound)],
    keepsMisses: typeof options.notFound === 'string',
    cacheControl: maxAge === 0 ? 'no-cache' : `public, max-age=${maxAge}`,
    listing,
    headers,
    onError,
  };
}
