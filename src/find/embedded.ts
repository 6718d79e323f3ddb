import type { Box } from '../box/types.js';

const EMBEDDED = /* @__PURE__ */ Symbol.for('boxpack.embedded');

/** The boxes that generated modules have registered, by name. All copies of boxpack in the thread share them. */
export function embeddedBoxes(): Map<string, Box> {
  const shared = globalThis as { [EMBEDDED]?: Map<string, Box> };
  shared[EMBEDDED] ??= new Map();
  return shared[EMBEDDED];
}
