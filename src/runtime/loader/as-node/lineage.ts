// What the processes of an app hand down, in their environment.
import { readableSelf, selfPath } from '../../find/self.js';
import { nodeFs } from '../../system/builtins.js';

/** The executable of the app that this process descends from. */
export const PARENT = 'BOXPACK_PARENT';
/** Where that app's package lies. */
export const ROOT = 'BOXPACK_ROOT';
/** An `Order`, as JSON. It is meant for one process, which removes it. */
export const ORDER = 'BOXPACK_ORDER';

/** What a starter says of the child. `role.ts` reads it. */
export interface Order {
  /** `'either'` is for a shell or another program that is handed `process.execPath`. */
  as: 'app' | 'node' | 'either';
  /** The executable that it is meant for. Without one, any. */
  to?: string;
  /** For the app: which of its commands. */
  name?: string | undefined;
  /** How many times in a row the app has started itself as soon as it was started. */
  restarts?: number;
  /** For either: the starter's `buildStamp`. */
  build?: string | undefined;
  /** For either: what follows the executable's path in the command line, if that spells out its arguments. */
  line?: string | undefined;
  /** For a second start: the `process.argv[0]` of the first. */
  called?: string | undefined;
  /** For a second start: a flag for the debugger that its Node does not take. */
  inspect?: string | undefined;
  /** For a second start: the process that only waits for it, and the descriptor on which it hears of signals. */
  launcher?: { pid: number; reports: number | undefined };
}

export const orderOf = (order: Order): { [ORDER]: string } => ({
  [ORDER]: JSON.stringify({ to: selfPath(), ...order }),
});

export function takeOrder(): Order | undefined {
  const text = process.env[ORDER];
  if (text === undefined) return undefined;
  delete process.env[ORDER];
  try {
    const order = JSON.parse(text) as Order;
    return (order.to ?? selfPath()) === selfPath() ? order : undefined;
  } catch {
    return undefined;
  }
}

export const descendsFromApp = (): boolean => process.env[PARENT] === selfPath();

/** Tells an executable from the one that replaces it. The default is the one that is running. */
export function buildStamp(path = readableSelf()): string | undefined {
  try {
    const { ino, size, mtimeMs } = nodeFs().statSync(path);
    return `${ino}-${size}-${mtimeMs}`;
  } catch {
    return undefined;
  }
}

/** Another app that starts this one passes on its own folder and home, which are not this one's. */
export function forgetOtherApp(): void {
  const root = process.env[ROOT];
  if (root !== undefined && process.env.BOXPACK_HOME === root) delete process.env.BOXPACK_HOME;
  delete process.env[ROOT];
}
