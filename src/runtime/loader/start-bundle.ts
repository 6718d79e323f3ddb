// The loader of a bundle.

import { missingCode, openOwnPayload, pinnedKey } from '../find/own-payload.js';
import { CODE_TREE } from '../payload/app-notes.js';
import type { App } from './as-node/app.js';
import { bundleApp, entryStep } from './bundle/bundle.js';
import { openBundledCode } from './bundle/bundled-code.js';
import { startApp } from './start.js';

/** `loader` is this script, which a worker thread runs again with its own entry. */
export function start(keySlot: string, loader: unknown, workerEntry?: string): void {
  function open(): App {
    const { payload, notes, tree } = openOwnPayload(pinnedKey(keySlot));
    if ('package' in notes) throw missingCode();
    const bundled = openBundledCode(payload, notes, tree(CODE_TREE));
    const app = bundleApp(bundled, loader);
    return workerEntry === undefined ? app : { ...app, mainStep: () => entryStep(bundled, workerEntry, loader) };
  }
  startApp(open, workerEntry !== undefined);
}
