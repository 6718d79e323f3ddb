import { relative } from 'node:path';
import type { Command, PackageNotes } from '../../../runtime/payload/app-notes.js';
import { boxError, quote } from '../../../runtime/system/errors.js';
import type { AppBase, BaseApp } from '../../base/bases.js';
import type { Package } from '../../scan/packages.js';
import type { Contents } from './contents.js';
import { habitsOf } from './habits.js';
import type { Start } from './start/start.js';
import { builtInFlags, wordsOf } from './start/start-line.js';
import { npmVariables } from './start/variables.js';

/** Such a name is safe as that of a file, and in a script for cmd. */
const PLAIN_NAME = /^\w[\w.+@-]*$/;

/** What of a package decides its base. */
export function baseAppOf(app: Package, start: Start, _home: string | undefined): BaseApp {
  return { way: 'package', manifest: app.manifest, execArgv: builtInFlags(start) };
}

/** A command whose file was left out is none. */
function commandNotes(
  app: Package,
  starts: Map<string, Start>,
  hasHome: boolean,
  placeOf: Contents['placeOf'],
): Record<string, Command> {
  const commands = [...starts].flatMap(([name, start]) => {
    const entry = PLAIN_NAME.test(name) ? placeOf(start.entry) : undefined;
    return entry === undefined ? [] : [[name, { entry, flags: wordsOf(start, app, hasHome, placeOf).flags }]];
  });
  return Object.fromEntries(commands);
}

export function notesOf(
  app: Package,
  start: Start,
  home: string | undefined,
  { placeOf, reach }: Contents,
  _base: AppBase,
): PackageNotes {
  const entry = placeOf(start.entry);
  if (entry === undefined) {
    const shown = relative('', start.entry);
    throw boxError(
      'ERR_ENTRY',
      `${quote(shown)}, which is to start, is excluded or lies outside the package. Check --exclude and --package.`,
    );
  }
  const [isScript, hasHome] = [start.script !== undefined, home !== undefined];
  const { dropsRoot, needsEntryPath } = habitsOf(app, reach.files);
  return {
    name: app.name,
    entry,
    ...wordsOf(start, app, hasHome, placeOf),
    env: { ...(isScript && npmVariables(app)), ...start.env },
    isScript,
    ...(home && { home }),
    ...(start.commands && { commands: commandNotes(app, start.commands, hasHome, placeOf) }),
    ...(!isScript && !needsEntryPath && { showsName: true }),
    ...(start.ownNode && { ownNode: true }),
    ...(dropsRoot && { dropsRoot }),
  };
}
