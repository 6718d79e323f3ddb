import { rootOf } from '../box/box.js';
import { childrenOf } from '../box/entry.js';
import type { Box } from '../box/types.js';
import { nodeFs } from '../system/builtins.js';
import { boxError, codeOf, messageOf, printable, quote } from '../system/errors.js';
import { checkOptionNames, optionError } from '../system/options.js';
import { statIfPresent, toPath } from '../system/paths.js';
import { applyPlan } from './apply.js';
import { assertExpendable, isSameFolder, sourcesOf } from './guards.js';
import { type Item, inventory } from './inventory.js';
import { announce, inTurn, sweep } from './lock.js';
import { assertDistinct } from './names.js';
import { isIdle, type Job, makePlan } from './plan.js';
import { markSettled, settledFiles } from './settled.js';
import { type ExtractOptions, type ExtractResult, type OverwritePolicy, POLICIES } from './types.js';
import { runAsync, runSync, type Work } from './work.js';

function policyOf(options: ExtractOptions): OverwritePolicy {
  checkOptionNames('extract', options, ['overwrite']);
  const { overwrite = 'never' } = options;
  if (POLICIES.includes(overwrite)) return overwrite;
  throw optionError('extract', 'overwrite', `one of ${POLICIES.map(quote).join(', ')}`);
}

function destinationOf(dir: string | URL): string {
  // An empty path is an unset variable far more often than a wish for the working folder.
  if (dir instanceof URL || (typeof dir === 'string' && dir !== '' && !dir.includes('\0'))) return toPath(dir);
  throw boxError('EINVAL', `${quote(String(dir))} is not the path of a folder. Name the folder to extract to.`);
}

/** The real path of the destination, made if need be. It may itself be a link, as the caller named it. */
function openDestination(path: string): string {
  const found = statIfPresent(path);
  if (found && !found.isDirectory()) {
    throw boxError('ENOTDIR', `${quote(path)} is not a folder. Move it away, or extract to another folder.`);
  }
  if (!found) nodeFs().mkdirSync(path, { recursive: true });
  return nodeFs().realpathSync.native(path);
}

/** Most starts have nothing to do. They take no turn and write nothing, so they work in a read-only folder too. */
function* tryIdle(job: Job): Work<ExtractResult | undefined> {
  try {
    sweep(job.dir);
    const plan = yield* makePlan(job, true);
    return isIdle(plan) ? { written: [], skipped: plan.skipped, removed: [] } : undefined;
  } catch {
    // Another run may be half-way through. A real fault shows again when it is our turn.
    return undefined;
  }
}

function* change(job: Job, ticket: string): Work<ExtractResult> {
  assertDistinct(job.box, job.items, ticket);
  const plan = yield* makePlan(job, false);
  announce(ticket, new Set(plan.changes.flatMap(({ item }) => item.parent?.path ?? [])));
  return yield* applyPlan(job, plan);
}

function explain(error: unknown, box: string, dir: string): unknown {
  const code = codeOf(error);
  if (code === undefined || !(error as NodeJS.ErrnoException).syscall) return error;
  let next = 'Mend that';
  if (['ENOSPC', 'EDQUOT', 'EFBIG'].includes(code)) next = 'Make room there';
  if (['EACCES', 'EPERM', 'EROFS', 'EBUSY'].includes(code)) next = 'Check that you can write there';
  return boxError(
    code,
    `Cannot extract box ${quote(box)} to ${quote(dir)}: ${printable(messageOf(error))}. ${next} and run again, or extract to another folder.`,
    error,
  );
}

function* extraction(box: Box, to: string | URL, options: ExtractOptions, isBlocking: boolean): Work<ExtractResult> {
  const root = rootOf(box);
  const policy = policyOf(options);
  const path = destinationOf(to);
  try {
    const settled = isBlocking ? settledFiles(box.name, root, path, policy) : undefined;
    if (settled) {
      sweep(path);
      return { written: [], skipped: settled, removed: [] };
    }
    const items = yield* inventory(box.name, childrenOf(root));
    if (root.disk && isSameFolder(root.disk.realPath, path)) {
      const skipped = items.filter(({ entry }) => entry.kind === 'file').map((item) => item.path);
      return { written: [], skipped: skipped.sort(), removed: [] };
    }
    const job = { box: box.name, dir: openDestination(path), policy, items };
    if (policy === 'verbatim') assertExpendable(job.dir, sourcesOf(root), items);
    const result = (yield* tryIdle(job)) ?? (yield* inTurn(job.dir, (ticket) => change(job, ticket)));
    if (isBlocking && policy === 'if-unmodified') yield* markSettled(job, root);
    return { written: result.written.sort(), skipped: result.skipped.sort(), removed: result.removed.sort() };
  } catch (error) {
    throw explain(error, box.name, path);
  }
}

/** Writes a box into a folder, without holding up the event loop. Each file appears whole or not at all. */
export function extract(box: Box, dir: string | URL, options: ExtractOptions = {}): Promise<ExtractResult> {
  return runAsync(extraction(box, dir, options, false));
}

/** Writes a box into a folder. Each file appears whole or not at all. */
export function extractSync(box: Box, dir: string | URL, options: ExtractOptions = {}): ExtractResult {
  return runSync(extraction(box, dir, options, true));
}

/** As 'if-unmodified', for the real path of a home whose lock is held. Gives the files that were written. */
export function upgradeHome(box: string, items: readonly Item[], dir: string, adopts: Job['adopts']): string[] {
  const job: Job = { box, dir, policy: 'if-unmodified', items, isHome: true, adopts };
  return (runSync(tryIdle(job)) ?? runSync(inTurn(dir, (ticket) => change(job, ticket), true))).written;
}
