// From the target of a request to a path in the box.

export interface Target {
  /** A normal box path, or undefined if the target can name nothing that is served. */
  readonly path: string | undefined;
  readonly endsInSlash: boolean;
}

/** Node gives a byte that a client left unescaped as one Latin-1 character. */
function escapeBytes(text: string): string {
  return text.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`);
}

/** The path and the query (with its `?`) of a target in origin form or absolute form. */
function split(url: string): [path: string, query: string] {
  const [, path = '', query = ''] = /^(?:[a-z][a-z\d+.-]*:\/\/[^/?#]*)?([^?#]*)(\?[^#]*)?/i.exec(url) ?? [];
  return [path || '/', query];
}

function decode(part: string): string | undefined {
  try {
    const name = decodeURIComponent(escapeBytes(part));
    return /[\0\p{Cs}]/u.test(name) ? undefined : name.normalize('NFC');
  } catch {
    return undefined;
  }
}

export function isHidden(name: string): boolean {
  return name.startsWith('.') && name !== '.well-known';
}

/**
 * Parts are decoded one by one and never tidied: `/a//b`, `/a%2Fb` and `/x/../a/b` name nothing. Were they `a/b`,
 * they would slip past a guard that the app has put on `/a/`.
 */
export function parseTarget(url: string, prefix: readonly string[]): Target | 'outside' | 'malformed' {
  const [rawPath] = split(url);
  if (!rawPath.startsWith('/')) return 'malformed';
  const endsInSlash = rawPath.endsWith('/');
  const rawParts = rawPath.split('/').slice(1, endsInSlash ? -1 : undefined);
  const parts = /[^ -$&-~]/.test(rawPath) ? rawParts.map(decode) : rawParts;
  if (prefix.some((name, at) => parts[at] !== name)) return 'outside';
  const names = parts.slice(prefix.length);
  if (!names.every((name) => name !== undefined)) return 'malformed';
  const isServed = names.every((name) => name !== '' && !isHidden(name) && !/[\\/]/.test(name));
  return { path: isServed ? names.join('/') : undefined, endsInSlash };
}

/**
 * Where to send a client that asked for a folder without the last slash; undefined if it has one. The reference is
 * relative, so it cannot leave the host, and it keeps a mount path that a router or a proxy has taken off.
 */
export function slashLocation(originalUrl: string): string | undefined {
  const [path, query] = split(originalUrl);
  return path.endsWith('/') ? undefined : escapeBytes(`./${path.slice(path.lastIndexOf('/') + 1)}/${query}`);
}
