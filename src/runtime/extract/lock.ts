// Runs that change one folder take turns. Each puts a ticket there under a name of its own, and goes ahead if it then
// sees no other live one. No name is shared, so the ticket of a killed run can be removed without a race.
// A ticket also lists the folders in which its run makes temporary files: the next run has no tree to search.
import { nodeFs } from '../system/builtins.js';
import { look } from '../system/look.js';
import { tryRemove } from '../system/remove.js';
import { clearLeftovers, isLeftover, TEMPORARY_PREFIX, temporaryPath } from '../system/temporary.js';
import { pathUnder } from './inventory.js';
import { isReachable } from './tree.js';
import { either, sleep, type Work } from './work.js';

const TICKET = '.lock';
const HEARTBEAT_MS = 1000;

/** A ticket this silent is ignored: its process is stopped, or died where we cannot ask. Files stay whole regardless. */
const SILENCE_MS = 10_000;

/** The tickets of this thread's runs, which cannot move on while a synchronous run waits. */
const heldHere = /* @__PURE__ */ new Set<string>();

function clearFoldersOf(dir: string, ticket: string): void {
  try {
    if (!look(ticket)?.isFile()) return;
    for (const path of JSON.parse(nodeFs().readFileSync(ticket, 'utf8')) as string[]) {
      const folder = pathUnder(dir, path);
      if (isReachable(dir, path) && look(folder)?.isDirectory()) clearLeftovers(folder);
    }
  } catch {
    // The run died before its list was whole, and so before it made anything.
  }
}

/** Clears what killed runs left under `dir`, and gives the tickets of the others. */
export function sweep(dir: string): string[] {
  const names = nodeFs().readdirSync(dir);
  const paths = names.filter((name) => name.startsWith(TEMPORARY_PREFIX)).map((name) => pathUnder(dir, name));
  const dead = paths.filter(isLeftover);
  for (const path of dead) {
    if (path.endsWith(TICKET)) clearFoldersOf(dir, path);
    tryRemove(path);
  }
  return paths.filter((path) => path.endsWith(TICKET) && !dead.includes(path));
}

/** Notes in a ticket the box paths of the folders that are about to get temporary files. */
export function announce(ticket: string, folders: Iterable<string>): void {
  nodeFs().writeFileSync(ticket, JSON.stringify([...folders]), { flag: 'r+' });
}

function isFirst(dir: string, ticket: string, isSync: boolean): boolean {
  // Both times are by the clock of the disk, which may be another machine's.
  const now = nodeFs().lstatSync(ticket).ctimeMs;
  return sweep(dir).every(
    (other) =>
      other === ticket || (isSync && heldHere.has(other)) || Math.abs(now - (look(other)?.ctimeMs ?? 0)) > SILENCE_MS,
  );
}

function* withHeartbeat<T>(ticket: string, work: Work<T>): Work<T> {
  for (let last = performance.now(); ; ) {
    const next = work.next();
    if (next.done) return next.value;
    yield next.value;
    if (performance.now() - last < HEARTBEAT_MS) continue;
    last = performance.now();
    try {
      nodeFs().lutimesSync(ticket, new Date(), new Date());
    } catch {
      // Someone removed the ticket. The work is still worth finishing.
    }
  }
}

/** Does `work` when no other run is changing `dir`, or with `isAlone` at once. */
export function* inTurn<T>(dir: string, work: (ticket: string) => Work<T>, isAlone = false): Work<T> {
  const isSync = yield* either(
    () => true,
    async () => false,
  );
  for (let wait = 4; ; wait = Math.min(2 * wait, 100)) {
    const ticket = temporaryPath(pathUnder(dir, TICKET)) + TICKET;
    try {
      nodeFs().writeFileSync(ticket, '', { flag: 'wx' });
      heldHere.add(ticket);
      if (isFirst(dir, ticket, isSync) || isAlone) return yield* withHeartbeat(ticket, work(ticket));
    } finally {
      if (heldHere.delete(ticket)) nodeFs().rmSync(ticket, { force: true });
    }
    yield* sleep(wait * (0.5 + Math.random()));
  }
}
