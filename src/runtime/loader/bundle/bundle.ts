// Starts a bundle: the app's own, or that of a file which it runs as a worker or a child.
import { nodeFs, nodePath } from '../../system/builtins.js';
import { boxError, quote } from '../../system/errors.js';
import type { App, Step } from '../as-node/app.js';
import { evaluateModule, runFile } from '../as-node/as-node.js';
import { descendsFromApp, forgetOtherApp } from '../as-node/lineage.js';
import { looksLikeNode, parseNodeCommand } from '../as-node/node-arguments.js';
import type { BundledCode } from './bundled-code.js';
import { createModuleSystem, isCarriedFile, PACKAGE_ADVICE, resolveCarriedFromBundle } from './modules.js';
import { mapStackTraces } from './stack-traces.js';

function entryStep(bundled: BundledCode, entry: string): Step {
  const bundle = new Map(bundled.entries).get(entry) as string;
  const code = bundled.code.readFileSync(bundle, 'utf8');
  const bundlePath = nodePath().join(bundled.pathOf(''), bundle);
  process.argv[1] = bundled.pathOf(entry);
  Object.defineProperty(globalThis, '__boxpack', { value: createModuleSystem(bundled, entry) });
  resolveCarriedFromBundle(bundled);
  mapStackTraces(bundlePath, () => bundled.code.readFileSync(`${bundle}.map`, 'utf8'));
  return () => evaluateModule(code, bundlePath);
}

/** A bundle may fork itself with a plain word, which is then no script. */
function forksScript(first: string, cwd: string, isOwnFile: App['isOwnFile']): boolean {
  const script = nodePath().resolve(cwd, first);
  if (first && (isOwnFile(script) || [script, `${script}.js`].some(nodeFs().existsSync))) return true;
  if (!nodePath().isAbsolute(first) && !/\.[cm]?[jt]s$/.test(first)) return false;
  throw boxError(
    'MODULE_NOT_FOUND',
    `${quote(first)} is not in this executable. Spell its path out where fork is called. ${PACKAGE_ADVICE}`,
  );
}

export function bundleApp(bundled: BundledCode): App {
  const main = bundled.pathOf('');
  const hasInside = (path: string): boolean => bundled.entryAt(path) !== undefined;
  const isOwnFile = (path: string): boolean => hasInside(path) || isCarriedFile(bundled, path);
  const leaveOtherApp = (): unknown => descendsFromApp() || forgetOtherApp();
  let ownArguments: string | undefined;
  return {
    startsItself: true,
    startsOthers: bundled.startsOthers,
    isOwnFile,
    hasInside,
    startNamed: ([first, ...args]) => (first === main ? { args } : undefined),
    isForNode(args, cwd, isFork) {
      // An app that passes on what its user typed means itself.
      if (!isFork && args.join('\0') === ownArguments) return false;
      const { rest, code } = parseNodeCommand(args);
      return isFork && code === undefined
        ? forksScript(rest[0] ?? '', cwd, isOwnFile)
        : looksLikeNode(args, cwd, isOwnFile);
    },
    sharesHome: () => false,
    isReadyFor: () => true,
    enter({ args }) {
      leaveOtherApp();
      return { flags: [], script: main, args };
    },
    folders: () => [bundled.packagesDir() ?? [], nodePath().dirname(main)].flat(),
    join: leaveOtherApp,
    scriptStep(path) {
      const entry = bundled.entryAt(path);
      if (entry === '') ownArguments = process.argv.slice(2).join('\0');
      return entry === undefined ? () => runFile(path) : entryStep(bundled, entry);
    },
  };
}
