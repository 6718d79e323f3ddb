import { relative } from 'node:path';
import { asksPermission } from '../../../runtime/loader/as-node/relaunch.js';
import type { Command, PackageNotes } from '../../../runtime/payload/app-notes.js';
import { boxError, quote } from '../../../runtime/system/errors.js';
import type { Package } from '../../scan/packages.js';
import type { Contents } from './contents.js';
import { habitsOf } from './habits.js';
import type { Start } from './start/start.js';
import { wordsOf } from './start/start-line.js';
import { npmVariables } from './start/variables.js';

/** Such a name is safe as that of a file, and in a script for cmd. */
const PLAIN_NAME = /^\w[\w.+@-]*$/;

export function notesOf(
  app: Package,
  start: Start,
  home: string | undefined,
  { placeOf, reach }: Contents,
): PackageNotes {
  const { dropsRoot, needsPathOf } = habitsOf(app, reach.files);
  const isScript = start.script !== undefined;

  /** Undefined if its file was left out. */
  function commandOf(each: Start): Command | undefined {
    const entry = placeOf(each.entry);
    const { flags } = wordsOf(each, app, home !== undefined, placeOf);
    // Node's permissions would not reach a link outside the package.
    const keepsPath = isScript || needsPathOf(each.entry) || asksPermission(each.flags.map(({ name }) => name));
    return entry === undefined ? undefined : { entry, flags, showsName: !keepsPath };
  }

  const main = commandOf(start);
  if (!main) {
    const shown = relative('', start.entry);
    throw boxError(
      'ERR_ENTRY',
      `${quote(shown)}, which is to start, is excluded or lies outside the package. Check --exclude and --package.`,
    );
  }
  const commands = [...(start.commands ?? [])]
    .map(([name, each]) => [name, PLAIN_NAME.test(name) && commandOf(each)])
    .filter(([, command]) => command);
  return {
    name: app.name,
    ...main,
    args: wordsOf(start, app, home !== undefined, placeOf).args,
    env: { ...(isScript && npmVariables(app)), ...start.env },
    isScript,
    ...(home && { home }),
    ...(commands.length > 0 && { commands: Object.fromEntries(commands) }),
    ...(start.ownNode && { ownNode: true }),
    ...(dropsRoot && { dropsRoot }),
  };
}
