// BOXPACK_NODE_OPTIONS: Node's flags from whoever starts the app. Node reads NODE_OPTIONS before the app's files are on
// disk, so that cannot name one of the app's packages.
import { nodeModule, nodePath } from '../../system/builtins.js';
import { boxError, quote } from '../../system/errors.js';
import { evaluateEsModule } from './as-node.js';
import { isImport, isRequire, type NodeFlag, parseNodeCommand, splitNodeOptions } from './node-arguments.js';

const VARIABLE = 'BOXPACK_NODE_OPTIONS';

type Resolve = (id: string) => string;

export function userFlags(): NodeFlag[] {
  const text = process.env[VARIABLE];
  if (!text) return [];
  const { flags, rest, code } = parseNodeCommand(splitNodeOptions(text));
  const stray = rest[0] ?? code;
  if (stray === undefined) return flags;
  throw boxError('ERR_USAGE', `${VARIABLE} takes only flags for Node, and has ${quote(stray)}. Take that out.`);
}

/** Only an ES module has Node's own resolution for `import`. */
function importResolver(from: string): Promise<Resolve> {
  return new Promise((resolve) => {
    process.once(VARIABLE, resolve);
    evaluateEsModule(`process.emit('${VARIABLE}', import.meta.resolve);`, from);
  });
}

/** The words of the flags, with what they preload looked for from each of the app's folders in turn. */
export async function resolveUserFlags(flags: NodeFlag[], folders: () => string[]): Promise<string[]> {
  const preloads = flags.some((flag) => isRequire(flag) || isImport(flag));
  const files = (preloads ? folders() : []).map((folder) => nodePath().join(folder, `[${VARIABLE}]`));
  const forRequire = files.map((file): Resolve => nodeModule().createRequire(file).resolve);
  const forImport = [];
  for (const file of flags.some(isImport) ? files : []) forImport.push(await importResolver(file));
  function resolved(id: string, resolvers: Resolve[]): string {
    for (const resolve of resolvers) {
      try {
        return resolve(id);
      } catch {
        // The next folder may have it.
      }
    }
    const advice = 'Give its full path, or build the app with that package: --external NAME.';
    throw boxError('MODULE_NOT_FOUND', `${VARIABLE} names ${quote(id)}, which the app does not have. ${advice}`);
  }
  const words: string[] = [];
  for (const flag of flags) {
    const resolvers = isRequire(flag) ? forRequire : isImport(flag) && forImport;
    words.push(...(resolvers ? [flag.name, resolved(flag.value ?? '', resolvers)] : flag.words));
  }
  return words;
}
