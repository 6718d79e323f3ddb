// The conversation about one box. Each request is safe to send again: a list changes nothing, and a change is bound to
// a challenge that is spent once it has been made.
import { setTimeout } from 'node:timers/promises';
import { type BoxError, boxError, codeOf, messageOf } from '../../runtime/system/errors.js';
import type { Line, Listing } from '../../runtime/update/listing.js';
import type { Action } from '../../runtime/update/protocol.js';
import { type Answer, badAnswer, exchange, mayPass, type Remote, refused, type Sending } from './exchange.js';

export interface SessionOptions extends Remote {
  box: string;
  retries: number;
  onRetry?: ((error: BoxError) => void) | undefined;
}

export interface Session {
  list(): Promise<Listing>;
  /** Changes the state that was last listed. `isDone` tells from a listing whether the change has been made. */
  change(action: Action, isDone: (listing: Listing) => boolean, sending?: Sending): Promise<void>;
  /** The bytes of all bodies so far. */
  readonly traffic: { sent: number; received: number };
}

const FIRST_WAIT_MS = 250;
const LONGEST_WAIT_MS = 8000;
/** The first list only fetches the challenge. More are needed when pushes land in between. */
const LIST_ROUNDS = 5;

function isLines(lines: unknown): boolean {
  const isLine = ([path, mode, mtimeMs, sha256]: Line): boolean =>
    typeof path === 'string' &&
    [mode, mtimeMs].every(Number.isInteger) &&
    (sha256 === null || typeof sha256 === 'string');
  return Array.isArray(lines) && lines.every((line) => Array.isArray(line) && isLine(line as Line));
}

function isListing({ sequence, maxBytes, packed, changed, removed }: Answer['fields']): boolean {
  return (
    [sequence, maxBytes].every(Number.isSafeInteger) && isLines(packed) && isLines(changed) && Array.isArray(removed)
  );
}

export function openSession(options: SessionOptions): Session {
  const { url, box, retries, onRetry } = options;
  const traffic = { sent: 0, received: 0 };
  let challenge = '';

  /** Gives a success or a conflict, and throws the rest. */
  async function ask(action: Action, sending?: Sending, onFailure?: () => void): Promise<Answer> {
    for (let tries = 0; ; tries++) {
      try {
        traffic.sent += action.action === 'update' ? action.size : 0;
        const answer = await exchange(options, { ...action, box, challenge }, sending);
        traffic.received += answer.size;
        if (answer.status === 200 || answer.status === 409) return answer;
        throw refused(url, answer);
      } catch (error) {
        if (!mayPass(error)) throw error;
        onFailure?.();
        if (tries >= retries) throw error;
        onRetry?.(error as BoxError);
        await setTimeout(Math.min(FIRST_WAIT_MS * 2 ** tries, LONGEST_WAIT_MS));
      }
    }
  }

  async function list(): Promise<Listing> {
    for (let round = 1; ; round++) {
      const answer = await ask({ action: 'list' });
      const { fields } = answer;
      if (answer.status === 200 && isListing(fields)) return fields as unknown as Listing;
      if (typeof fields.challenge !== 'string' || !/^[\w-]{1,200}$/.test(fields.challenge)) throw badAnswer(url);
      if (round === LIST_ROUNDS) {
        const message = 'The state of the server changes between requests. Give all its processes the same dir.';
        throw boxError('ERR_UPDATE_STALE', message);
      }
      challenge = fields.challenge;
    }
  }

  async function change(action: Action, isDone: (listing: Listing) => boolean, sending?: Sending): Promise<void> {
    let isInDoubt = false;
    let answer: Answer;
    try {
      answer = await ask(action, sending, () => {
        isInDoubt = true;
      });
      // A try whose answer was lost may itself be the push that got there first.
      if (answer.status === 409 && isInDoubt && isDone(await list())) return;
    } catch (error) {
      if (!isInDoubt) throw error;
      const message = `${messageOf(error)} The change may have been made all the same: --dry-run shows whether.`;
      throw boxError(codeOf(error) ?? 'EIO', message, error);
    }
    if (answer.status !== 200) throw refused(url, answer);
    if (!Number.isSafeInteger(answer.fields.sequence)) throw badAnswer(url);
  }

  return { list, change, traffic };
}
