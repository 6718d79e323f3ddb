// What the steps that fetch for one target share.
import type { Lock } from './lock.js';
import type { Machine } from './machine.js';
import type { Store } from './store.js';

export interface Reporter {
  /** Told when a slow step begins. */
  onStep(text: string): void;
  warn(text: string): void;
  /** Adds a line to the build's summary. */
  remark(text: string): void;
}

export interface Fetching extends Reporter {
  machine: Machine;
  lock: Lock | undefined;
  /** The folders whose .npmrc counts, the weaker first. */
  projects: string[];
  store: Store;
}

async function startFetching(machine: Machine, project: string, reporter: Reporter): Promise<Fetching> {
  const [{ findLock }, { createStore }] = await Promise.all([import('./lock.js'), import('./store.js')]);
  const { onStep, warn, remark } = reporter;
  const lock = await findLock(project);
  const projects = [...new Set([process.cwd(), lock?.dir ?? project, project])];
  const wayOut = `install it yourself (npm ci --os=${machine.os} --cpu=${machine.cpu}) and build with --no-fetch`;
  const store = createStore({ projects, wayOut }, (what) => onStep(`Fetching ${what} for ${machine.target}`));
  return { machine, lock, projects, store, onStep, warn, remark };
}

/** Most builds fetch nothing, and should not wait for a lock file to be read. */
export function lazyFetching(machine: Machine, project: string, reporter: Reporter): () => Promise<Fetching> {
  let started: Promise<Fetching> | undefined;
  return () => {
    started ??= startFetching(machine, project, reporter);
    return started;
  };
}
