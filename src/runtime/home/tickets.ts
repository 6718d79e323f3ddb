// Who is in a home. Each process has an empty file in .boxpack-home/running, whose name says all there is to know:
//
//   MACHINE.PID.START.BOOT.FOLDER.BEACON.BUILD.RUN.STATE
//
// FOLDER is that folder's inode, which tells a copy of the home from the home. BEACON names the process's socket, and is
// `-` if it has none. No name is shared, so the ticket of a process that has ended can be removed without a race.
import { bootId, bootTimeMs, isThisBoot } from '../system/boot.js';
import { nodeFs, nodePath } from '../system/builtins.js';
import { look } from '../system/look.js';
import { hasEnded, ownProcess } from '../system/process-id.js';
import { tryRemove } from '../system/remove.js';
import { renameOver } from '../system/temporary.js';
import { isLit, lightBeacon } from './beacon.js';
import { inMark } from './owner.js';

/** `ending` is for the time in which the app's own exit handlers run. */
export type State = 'using' | 'waiting' | 'changing' | 'ending';

/** A start of the app, with all that descends from it. */
export interface Run {
  build: string;
  id: string;
}

export interface Ticket {
  path: string;
  pid: number;
  /** Whether its process id means anything here. */
  isLocal: boolean;
  run: Run;
  state: string;
  isAlive(): boolean;
  remove(): void;
}

export interface OwnTicket {
  /** False where the home cannot be written. */
  isPut: boolean;
  set(state: State): void;
  /** Shows that the process lives, where its timers cannot run. */
  beat(): void;
  others(): Ticket[];
}

const HEARTBEAT_MS = 5000;
/** Where a process cannot be asked, as on another machine, it has ended once its ticket is this silent. */
const SILENCE_MS = 30_000;
const ENDING_MS = 1000;

export const randomName = (): string => Math.random().toString(36).slice(2, 12).padEnd(10, '0');

function readTicket(folder: string, inode: string, name: string): Ticket | undefined {
  const { join } = nodePath();
  const [machine, id, start = '', boot = '', place, beacon, build = '', run = '', state] = name.split('.');
  if (state === undefined) return undefined;
  const [path, socket, pid] = [join(folder, name), join(folder, `${beacon}.sock`), Number(id)];
  const isLocal = machine === ownProcess().machine;

  function isAlive(): boolean {
    const found = look(path);
    // Its process may have given it another state meanwhile.
    if (!found)
      return nodeFs()
        .readdirSync(folder)
        .some((each) => each.startsWith(name.slice(0, -(state as string).length)));
    const silentMs = Date.now() - found.mtimeMs;
    if (place !== inode || (isLocal && hasEnded(pid, start))) return false;
    if (isLocal && start !== '0') return isThisBoot(boot);
    if (state === 'ending') return silentMs < ENDING_MS;
    // The time of a boot moves when the clock is set, so a process of this machine is asked whatever that says.
    const answer = beacon !== '-' && (isLocal || isThisBoot(boot)) ? isLit(socket) : undefined;
    return answer ?? (isLocal ? found.mtimeMs > bootTimeMs() : silentMs < SILENCE_MS);
  }

  return {
    path,
    pid,
    isLocal,
    run: { build, id: run },
    state,
    isAlive,
    remove: () => [socket, path].forEach(tryRemove),
  };
}

function attempt(step: () => void): boolean {
  try {
    step();
    return true;
  } catch {
    return false;
  }
}

/** Puts this process's ticket, as `using`. */
export function putTicket(home: string, { build, id }: Run): OwnTicket {
  const fs = nodeFs();
  const { join } = nodePath();
  const folder = inMark(home, 'running');
  attempt(() => fs.mkdirSync(folder));
  const inode = String(look(folder)?.ino);
  const name = randomName();
  const socket = join(folder, `${name}.sock`);
  const { machine, start } = ownProcess();
  const stem = [machine, process.pid, start, bootId(), inode, lightBeacon(socket) ? name : '-', build, id, ''].join(
    '.',
  );
  let path = join(folder, `${stem}using`);
  const isPut = attempt(() => fs.writeFileSync(path, ''));
  let lastBeat = performance.now();

  function set(state: State): void {
    if (isPut) renameOver(path, join(folder, stem + state));
    path = join(folder, stem + state);
  }

  function touch(): void {
    lastBeat = performance.now();
    attempt(() => fs.utimesSync(path, new Date(), new Date()));
  }

  process.getBuiltinModule('node:timers').setInterval(touch, HEARTBEAT_MS).unref();
  process.on('exit', () => {
    touch();
    if (attempt(() => set('ending'))) tryRemove(socket);
  });
  return {
    isPut,
    set,
    beat: () => performance.now() - lastBeat > HEARTBEAT_MS && touch(),
    others() {
      const names = look(folder) ? fs.readdirSync(folder).filter((each) => !each.startsWith(stem)) : [];
      return names.flatMap((each) => readTicket(folder, inode, each) ?? []);
    },
  };
}
