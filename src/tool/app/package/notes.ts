import { relative } from 'node:path';
import type { PackageNotes } from '../../../runtime/payload/app-notes.js';
import { boxError, quote } from '../../../runtime/system/errors.js';
import type { AppBase, BaseApp } from '../../base/bases.js';
import type { Package } from '../../scan/packages.js';
import type { Contents } from './contents.js';
import type { Start } from './start/start.js';
import { wordsOf } from './start/start-line.js';
import { npmVariables } from './start/variables.js';

/** What of a package decides its base. */
export function baseAppOf(app: Package, _start: Start, _home: string | undefined): BaseApp {
  return { way: 'package', manifest: app.manifest };
}

export function notesOf(
  app: Package,
  start: Start,
  home: string | undefined,
  { placeOf }: Contents,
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
  const isScript = start.script !== undefined;
  const env = { ...(isScript && npmVariables(app)), ...start.env };
  return {
    name: app.name,
    entry,
    ...wordsOf(start, app, home !== undefined, placeOf),
    env,
    isScript,
    ...(home && { home }),
  };
}
