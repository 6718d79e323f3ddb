// The TOML parser keeps neither the place of a key that is a number nor the digits of a value. So the text is parsed a
// second time, with each such key marked and each number and date in quotes.
import { parse } from 'smol-toml';

const MARK = '\0';

/** Strings and comments are tokens too, so that nothing inside them is taken for a key or a value. */
const TOKEN = new RegExp(
  [
    /(?<quote>["']?)(?<key>\d+)\k<quote>(?=[ \t]*=)/,
    /=[ \t]*(?<value>[-+\d][^,}#\n]*)/,
    /"""(?:\\[\s\S]|[^\\])*?"{3,5}|'''[\s\S]*?'{3,5}/,
    /"(?:\\.|[^"\\])*"|'[^']*'|#.*|[\w-]+/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'g',
);

function respell(token: string, ...rest: unknown[]): string {
  const { key, value } = rest.at(-1) as { key?: string; value?: string };
  if (key !== undefined) return JSON.stringify(MARK + key);
  return value === undefined ? token : `= ${JSON.stringify(value.trim())}`;
}

function withMaps(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withMaps);
  if (typeof value !== 'object' || value === null) return value;
  return new Map(Object.entries(value).map(([key, inner]) => [key.replace(MARK, ''), withMaps(inner)]));
}

/** The `spelling` of a document, from text that is valid TOML. */
export function tomlSpelling(text: string): unknown {
  return withMaps(parse(text.replace(TOKEN, respell)));
}
