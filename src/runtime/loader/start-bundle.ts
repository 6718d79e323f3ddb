// The loader of a bundle.
import { missingCode, openOwnPayload, pinnedKey } from '../find/own-payload.js';
import { CODE_TREE } from '../payload/app-notes.js';
import type { App } from './as-node/app.js';
import type { WorkerStart } from './as-node/workers.js';
import { bundleApp } from './bundle/bundle.js';
import { openBundledCode } from './bundle/bundled-code.js';
import { startApp } from './start.js';

export function start(keySlot: string, loader: unknown, worker?: WorkerStart): void {
  function open(): App {
    const { payload, notes, tree } = openOwnPayload(pinnedKey(keySlot));
    if ('package' in notes) throw missingCode();
    return bundleApp(openBundledCode(payload, notes, tree(CODE_TREE)));
  }
  startApp({ open, loader }, worker);
}
