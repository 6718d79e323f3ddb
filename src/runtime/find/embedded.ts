// The boxes of generated modules. Those modules are kept in users' repositories, so what they call never changes.
import { createBox } from '../box/box.js';
import type { FolderEntry } from '../box/entry.js';
import type { Box } from '../box/types.js';
import { damaged } from '../payload/damage.js';
import { openPayload } from '../payload/payload.js';
import { memoryBytes } from '../system/bytes.js';
import { boxError, quote } from '../system/errors.js';

const EMBEDDED = /* @__PURE__ */ Symbol.for('boxpack.embedded');

/** By name, then by the digest of the content. All copies of boxpack in the thread share it. */
type Registry = Map<string, Map<string, Box>>;

function registry(): Registry {
  const shared = globalThis as { [EMBEDDED]?: Registry };
  shared[EMBEDDED] ??= new Map();
  return shared[EMBEDDED];
}

/** The box of this name that a generated module has registered. */
export function findEmbedded(name: string): Box | undefined {
  const [box, rival] = registry().get(name)?.values() ?? [];
  // Either choice would give one library the files of another.
  if (rival) throw boxError('ERR_BOX_CONFLICT', `Two generated modules hold a box ${quote(name)}. Rename one.`);
  return box;
}

function openRoot(name: string, lines: readonly string[]): FolderEntry {
  const label = `the generated module of ${name}`;
  const bytes = Buffer.concat(lines.map((line) => Buffer.from(line, 'base64')));
  const root = openPayload(memoryBytes(bytes, label))?.tree(name);
  if (!root) throw damaged(label, 'the box is missing from it');
  return root;
}

/**
 * For the modules that `boxpack embed` writes: registers a box and returns it. `digest` stands for its content, and
 * `data` gives its payload in pieces of base64. Nothing is decoded until the box is used.
 */
export function embeddedBox<Path extends string = string>(
  name: string,
  digest: string,
  data: () => readonly string[],
): Box<Path> {
  let root: FolderEntry | undefined;
  const box = createBox(name, 'embedded', () => (root ??= openRoot(name, data())));
  registry().set(name, (registry().get(name) ?? new Map<string, Box>()).set(digest, box));
  return box as Box<Path>;
}
