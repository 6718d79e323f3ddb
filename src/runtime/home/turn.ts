// A home runs one build at a time, and is changed by one process at a time.
//
// A start puts its ticket and then looks for one that is `changing`. A start that has to change the home marks its own
// so, and then looks for those of the build that it would replace. So of the two, at least one sees the other.
import { readableSelf } from '../find/self.js';
import { withOpenFile } from '../payload/file.js';
import { locatePayload } from '../payload/locate.js';
import { nodeFs } from '../system/builtins.js';
import { boxError, quote } from '../system/errors.js';
import { notice } from '../system/notice.js';
import { ancestors, nodesRunningFrom, otherProcesses, variablesOf } from '../system/processes.js';
import { sleepSync } from '../system/temporary.js';
import { readOwner } from './owner.js';
import { type OwnTicket, putTicket, type Run, randomName, type Ticket } from './tickets.js';

/** The run that a process descends from, as BUILD.ID. By it, an app hands its home over to a successor that it starts. */
export const RUN = 'BOXPACK_RUN';

const PATIENCE_MS = 5000;
const POLL_MS = 100;
/** Those of ended processes are cleared many at a time, which spares most starts the asking. */
const MOST_TICKETS = 8;

export interface Visit {
  /** Whether another process may be changing the home. If not, no other build will while this process lives. */
  isContested: boolean;
  /** Does `work` once no other process is changing the home, and none runs another build in it. */
  inTurn(work: (beat: () => void) => void): void;
}

function parseRun(text: string | undefined): Run | undefined {
  const [, build, id] = /^(\w+)\.(\w+)$/.exec(text ?? '') ?? [];
  return build && id ? { build, id } : undefined;
}

/** Removes the tickets of processes that have ended. */
function living(tickets: Ticket[]): Ticket[] {
  return tickets.filter((ticket) => {
    if (ticket.isAlive()) return true;
    ticket.remove();
    return false;
  });
}

const nameOf = ({ pid, isLocal }: Pick<Ticket, 'pid' | 'isLocal'>): string =>
  isLocal ? `process ${pid}` : `process ${pid} of another container or machine`;

/** Executables that keep a home of format 1 put no ticket. Their home is their working folder. */
function earlierReleasesIn(home: string): number[] {
  const { statSync } = nodeFs();
  function isOtherApp(program: string): boolean {
    try {
      return (
        statSync(program).ino !== statSync(readableSelf()).ino && withOpenFile(program, locatePayload) !== undefined
      );
    } catch {
      return false;
    }
  }
  return otherProcesses().flatMap(({ pid, cwd }) => (cwd === home && isOtherApp(`/proc/${pid}/exe`) ? pid : []));
}

/** The processes that run the build in the home, if that is another, but for those that this start descends from. */
function holders(home: string, own: OwnTicket, build: string, inherited: Run | undefined): string[] {
  const owner = readOwner(home);
  if (!owner || owner.build === build || process.env.BOXPACK_HOME_FORCE === '1') return [];
  const [tickets, above] = [living(own.others()), ancestors()];
  const handing = [
    inherited,
    ...tickets.filter(({ pid, isLocal }) => isLocal && above.includes(pid)).map(({ run }) => run),
  ];
  const isHolding = (run: Run): boolean =>
    run.build === (owner.build ?? run.build) && run.build !== build && !handing.some((each) => each?.id === run.id);
  const unticketed = [...nodesRunningFrom(home), ...(owner.build ? [] : earlierReleasesIn(home))].filter((pid) => {
    const run = parseRun(
      variablesOf(pid)
        .find((pair) => pair.startsWith(`${RUN}=`))
        ?.slice(RUN.length + 1),
    );
    return (
      !above.includes(pid) && !tickets.some((each) => each.isLocal && each.pid === pid) && (!run || isHolding(run))
    );
  });
  const using = tickets.filter(({ state, run }) => (state === 'using' || state === 'ending') && isHolding(run));
  return [...using, ...unticketed.map((pid) => ({ pid, isLocal: true }))].map(nameOf);
}

function takeLock(own: OwnTicket): void {
  const began = performance.now();
  let hasSaid = false;
  const changing = (): Ticket | undefined => living(own.others().filter(({ state }) => state === 'changing'))[0];
  for (let wait = 4; own.isPut; wait = Math.min(2 * wait, POLL_MS)) {
    let other = changing();
    if (!other) {
      own.set('changing');
      other = changing();
      if (!other) return;
      own.set('waiting');
    }
    if (!hasSaid && performance.now() - began > 2 * PATIENCE_MS) {
      notice(`waiting for ${nameOf(other)}, which is bringing the home up to date.`);
      hasSaid = true;
    }
    own.beat();
    sleepSync(wait * (0.5 + Math.random()));
  }
}

function inUse(home: string, names: string[]): Error {
  const others = names.length > 1 ? ` and ${names.length - 1} more` : '';
  return boxError(
    'ERR_HOME',
    `Another version of the app is running in ${quote(home)}, as ${names[0]}${others}. Stop it and start again, or set BOXPACK_HOME to another folder. BOXPACK_HOME_FORCE=1 replaces its files while it runs.`,
  );
}

/** Registers a start of `build` in the real folder `home`. */
export function visit(home: string, build: string): Visit {
  const inherited = parseRun(process.env[RUN]);
  const run = inherited?.build === build ? inherited : { build, id: randomName() };
  const own = putTicket(home, run);
  const others = own.others();
  process.env[RUN] = `${run.build}.${run.id}`;
  if (others.length > MOST_TICKETS) living(others.filter(({ isLocal }, at) => isLocal || at < MOST_TICKETS / 2));

  function inTurn(work: (beat: () => void) => void): void {
    const blockers = (): string[] => holders(home, own, build, inherited);
    for (let waited = 0; ; ) {
      own.set('waiting');
      const since = performance.now();
      let names = blockers();
      if (names.length === 0) {
        takeLock(own);
        names = blockers();
        if (names.length === 0) break;
        own.set('waiting');
      } else if (waited > PATIENCE_MS) throw inUse(home, names);
      own.beat();
      sleepSync(POLL_MS);
      waited += Math.min(performance.now() - since, 10 * POLL_MS);
    }
    work(own.beat);
    own.set('using');
  }

  return { isContested: others.some(({ state }) => state === 'changing'), inTurn };
}

/** Registers a process that runs on the files of its parent, and changes none. */
export function joinHome(home: string): void {
  const build = readOwner(home)?.build;
  const inherited = parseRun(process.env[RUN]);
  if (build) putTicket(home, inherited ?? { build, id: randomName() });
}
