// A request and its answer, as no server in particular has them.

/** What earlier middleware has decided about the file that is asked for. */
export interface Preset {
  readonly status: number;
  readonly type: string | undefined;
  /** The coding that the file's own bytes are in, as when a request was rewritten to `app.js.gz`. */
  readonly coding: string | undefined;
}

export interface Question {
  readonly method: string;
  /** The request target, below the path at which the handler is mounted. */
  readonly url: string;
  /** The target as the client sent it. */
  readonly originalUrl: string;
  /** Takes a name in lower case. */
  header(name: string): string | undefined;
  readonly preset?: Preset | undefined;
}

/** Names are in lower case. */
export type Fields = Record<string, string>;

/** A Buffer is shared and must not be changed. An iterable holds nothing open until it is iterated. */
export type Body = Buffer | AsyncIterable<Buffer>;

export interface Answer {
  readonly status: number;
  readonly headers: Fields;
  /** Adapters leave it out for HEAD. */
  readonly body?: Body | undefined;
}

const REASONS = {
  301: 'Moved Permanently',
  400: 'Bad Request',
  404: 'Not Found',
  405: 'Method Not Allowed',
  406: 'Not Acceptable',
  412: 'Precondition Failed',
  416: 'Range Not Satisfiable',
  500: 'Internal Server Error',
};

/** An answer that is only its status. It repeats nothing of the request. */
export function plainAnswer(status: keyof typeof REASONS, headers: Fields = {}): Answer {
  const body = Buffer.from(`${REASONS[status]}\n`);
  return {
    status,
    headers: {
      'content-type': 'text/plain; charset=utf-8',
      'content-length': String(body.length),
      'cache-control': 'no-cache',
      'x-content-type-options': 'nosniff',
      ...headers,
    },
    body,
  };
}
