// What boxpack says as an app starts. It goes to standard error, past any stream that the app may use.
import { nodeFs } from './builtins.js';
import { quote } from './errors.js';

const MOST_NAMED = 5;
const QUIET_SECONDS = 1;

export const isTerminal = (): boolean => process.getBuiltinModule('node:tty').isatty(2);

export function writeError(text: string): void {
  try {
    nodeFs().writeSync(2, text);
  } catch {
    // A closed or full stream must not keep the app from starting.
  }
}

export const notice = (text: string): void => writeError(`boxpack: ${text}\n`);

/** Paths for one line. */
export function someOf(paths: readonly string[]): string {
  const more = paths.length > MOST_NAMED ? ` and ${paths.length - MOST_NAMED} more` : '';
  return paths.slice(0, MOST_NAMED).map(quote).join(', ') + more;
}

/** A line that shows in a terminal once the start has taken a second. Without a share, it is wiped. */
export function progressLine(work: string, isWanted = false): (share?: number) => void {
  let shown = '';
  let mayShow: boolean | undefined;
  return (share) => {
    if (!isWanted || process.uptime() < QUIET_SECONDS) return;
    mayShow ??= isTerminal();
    const text = share === undefined ? '' : `${work} the app's files: ${Math.floor(100 * share)}%`;
    if (mayShow && text !== shown) writeError(`\r${text.padEnd(shown.length)}${text ? '' : '\r'}`);
    shown = text;
  };
}
