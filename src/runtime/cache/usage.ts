// Which trees of the cache are in use, so that the others can go. Beside a tree KEY lies a folder KEY.use, with a ticket
// for each process that uses the tree or is about to remove it. Each puts its own ticket there before it looks at the
// others', so of a user and a remover at least one sees the other. The folder's mtime is the time of the last start.

import { nodeFs, nodePath } from '../system/builtins.js';
import { look } from '../system/look.js';
import { mountPointsBelow, readMountTable } from '../system/mounts.js';
import { nodesRunningFrom } from '../system/processes.js';
import { removeTree } from '../system/remove.js';
import { isLeftover, renameOver, sleepSync, TEMPORARY_PREFIX, temporaryPath } from '../system/temporary.js';

const DAY_MS = 24 * 60 * 60 * 1000;
const KEPT_UNUSED_MS = 30 * DAY_MS;
/** Those of ended processes are cleared many at a time, which spares most starts the asking. */
const MOST_TICKETS = 16;
const REMOVING = '.removing';
/** A remover only renames while it holds its ticket. One that holds it this long died where we cannot ask. */
const LONGEST_REMOVAL_MS = 10_000;

/** This thread's tickets, by tree. */
const tickets = /* @__PURE__ */ new Map<string, string>();

/** A temporary name without its prefix: it begins with the machine, and names the process. */
function ticketName(): string {
  return nodePath().basename(temporaryPath('ticket')).slice(TEMPORARY_PREFIX.length);
}

/** A process in another container cannot be asked, so there only a ticket's age shows that it has ended. */
function hasEnded(ticket: string): boolean {
  const name = nodePath().basename(ticket);
  if (name.split('-')[0] === ticketName().split('-')[0]) return isLeftover(TEMPORARY_PREFIX + name);
  return Date.now() - (look(ticket)?.mtimeMs ?? 0) > DAY_MS;
}

function putTicket(root: string, ending: string): string {
  const folder = `${root}.use`;
  const ticket = nodePath().join(folder, ticketName() + ending);
  nodeFs().mkdirSync(folder, { recursive: true, mode: 0o700 });
  nodeFs().writeFileSync(ticket, '');
  return ticket;
}

function ticketsOf(root: string): string[] {
  return nodeFs()
    .readdirSync(`${root}.use`)
    .map((name) => nodePath().join(`${root}.use`, name));
}

function isRemoving(ticket: string): boolean {
  const since = ticket.endsWith(REMOVING) && !hasEnded(ticket) ? look(ticket)?.ctimeMs : undefined;
  return since !== undefined && Math.abs(Date.now() - since) < LONGEST_REMOVAL_MS;
}

function refreshTickets(): void {
  for (const ticket of tickets.values()) nodeFs().utimes(ticket, new Date(), new Date(), () => {});
}

/** Keeps a tree from being removed while this process lives. Call it before the tree is checked. */
export function noteUse(root: string): void {
  const known = tickets.get(root);
  if (known && look(known)) return;
  if (tickets.size === 0)
    process
      .getBuiltinModule('node:timers')
      .setInterval(refreshTickets, DAY_MS / 24)
      .unref();
  try {
    const own = putTicket(root, '');
    tickets.set(root, own);
    const all = ticketsOf(root);
    for (const ticket of all) {
      while (isRemoving(ticket)) sleepSync(5);
      if (all.length > MOST_TICKETS && ticket !== own && hasEnded(ticket)) nodeFs().rmSync(ticket, { force: true });
    }
  } catch {
    // A full disk must not keep a tree that is already there from being used.
    tickets.set(root, '');
  }
}

export function isUsedByOthers(root: string): boolean {
  // By process, since another copy of this code in it may have put a ticket too.
  const own = ticketName().replace(/[^-]+$/, '');
  const others = look(`${root}.use`)
    ? ticketsOf(root).filter((ticket) => !nodePath().basename(ticket).startsWith(own))
    : [];
  return !others.every(hasEnded) || nodesRunningFrom(root).length > 0;
}

/** For a tree that could not be written. */
export function endUse(root: string): void {
  const ticket = tickets.get(root);
  if (ticket) nodeFs().rmSync(ticket, { force: true });
}

/** What no ticket shows: a daemon on the machine's own Node, or a volume inside the tree. */
function isHeld(root: string): boolean {
  return nodesRunningFrom(root).length > 0 || mountPointsBelow(root, readMountTable()).length > 0;
}

/** The trees that no process uses, and none has for `idleMs`. One without tickets is from a release that kept none. */
export function unusedTrees(cache: string, idleMs: number): string[] {
  const names = nodeFs().readdirSync(cache);
  const roots = names.filter((name) => name.endsWith('.use')).map((name) => nodePath().join(cache, name.slice(0, -4)));
  return roots.filter((root) => {
    const own = look(`${root}.use`) ? ticketsOf(root) : [];
    const isOld = (path: string): boolean => idleMs === 0 || Date.now() - (look(path)?.mtimeMs ?? 0) > idleMs;
    return [`${root}.use`, ...own].every(isOld) && own.every(hasEnded) && !isHeld(root);
  });
}

/** Whether it was removed: a process may have begun to use it since. */
export function removeTreeIfUnused(root: string): boolean {
  const fs = nodeFs();
  const own = putTicket(root, REMOVING);
  const aside = temporaryPath(root);
  try {
    const others = ticketsOf(root).filter((ticket) => ticket !== own);
    if (!others.every(hasEnded)) return false;
    if (look(root)) renameOver(root, aside);
    for (const path of [...others, ...['', '.doubt', '.copies'].map((ending) => `${root}.seal${ending}`)])
      fs.rmSync(path, { force: true });
  } finally {
    fs.rmSync(own, { force: true });
  }
  for (const path of [aside, `${root}.code`]) removeTree(path);
  try {
    fs.rmdirSync(`${root}.use`);
  } catch {
    // A start has put its ticket there, and writes the tree again.
  }
  return true;
}

/** Removes the links from payloads to trees that are gone. */
export function removeDeadLinks(cache: string): void {
  const { join } = nodePath();
  for (const link of nodeFs()
    .readdirSync(cache)
    .filter((name) => name.endsWith('.link'))) {
    const [key = ''] = nodeFs().readFileSync(join(cache, link), 'latin1').split('\n');
    if (!look(join(cache, key))) nodeFs().rmSync(join(cache, link), { force: true });
  }
}

/** Removes what has not been used for 30 days. It looks once a day, and whenever the cache has grown. */
export function tidyCache(cache: string, hasGrown: boolean): void {
  const stamp = nodePath().join(cache, 'tidied');
  try {
    if (!hasGrown && Math.abs(Date.now() - (look(stamp)?.mtimeMs ?? 0)) < DAY_MS) return;
    nodeFs().writeFileSync(stamp, '');
    for (const root of unusedTrees(cache, KEPT_UNUSED_MS)) removeTreeIfUnused(root);
    removeDeadLinks(cache);
  } catch {
    // Tidying is not what the app was started for. The next day's start tries again.
  }
}
