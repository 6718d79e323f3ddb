// Where the app's own code counts on a file of its project being on disk. From source it is; beside an executable it is not.
import { dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import type { CallExpression, NewExpression, Node } from '@babel/types';
import { isAtOrBelow, statIfPresent } from '../../../runtime/system/paths.js';
import { createEvaluator, type Evaluate } from '../../scan/evaluate.js';
import type { Modules, SourceModule } from '../../scan/modules.js';
import { keyName, lookUp, type Scope } from '../../scan/scopes.js';
import { importedName, pathOf } from '../../scan/values.js';
import { isWithin, lineOf, textOf } from './editor.js';
import { knownStart, partsOf } from './patterns.js';

export interface DiskUse {
  line: number;
  path: string;
  isFromCwd: boolean;
}

export interface Surroundings {
  /** The folder of the app's package. */
  root: string;
  /** Whether it is started there, as a server is. A command is started in its user's folder. */
  isStartedInRoot: boolean;
  /** The real paths of the files that are bundled, and of the folders that are boxes. */
  packed: ReadonlySet<string>;
  modules: Modules;
}

type Call = CallExpression | NewExpression;

/** A path as far as it is known. */
interface Known {
  path: string;
  isWhole: boolean;
}

/** These only work a path out. What is done with it decides. */
const MAKES_PATH = /^(?:path\.(?:posix\.)?(?:join|resolve)|\.URL|url\.URL)$/;
const READS_NOTHING =
  /^(?:(?:path|url|module|util|assert|boxpack(?:\/\w+)?)\.|fs\.(?:promises\.)?realpath|\.(?:console|JSON|Object|Array|Promise|\w*Error|require$|process\.(?!chdir|dlopen|loadEnvFile)))/;
const WRITES = /^fs(?:\/promises|\.promises)?\.(?:mkdir|mkdtemp|writeFile|appendFile|createWriteStream|rm|unlink)/;
const TEXT_METHOD = /^(?:startsWith|endsWith|includes|indexOf|replace(?:All)?|split|log|info|debug|warn|error)$/;
const NAMES_A_PLACE = /dir|path|root|folder|static|views|cwd|file|assets/i;

/** The values in an argument, each with the key that it has in an object. */
function valuesIn(node: Node | null, key = ''): [Node, string][] {
  if (node?.type === 'ArrayExpression') return node.elements.flatMap((element) => valuesIn(element, key));
  if (node?.type === 'LogicalExpression') return [node.left, node.right].flatMap((side) => valuesIn(side, key));
  if (node?.type === 'ConditionalExpression')
    return [node.consequent, node.alternate].flatMap((side) => valuesIn(side, key));
  if (node?.type !== 'ObjectExpression') return node ? [[node, key]] : [];
  return node.properties.flatMap((each) =>
    each.type === 'ObjectProperty' ? valuesIn(each.value, keyName(each.key)) : [],
  );
}

function knownOf(node: Node, scope: Scope, evaluate: Evaluate): Known | undefined {
  const whole = pathOf(evaluate(node, scope));
  if (whole !== undefined) return { path: whole, isWhole: true };
  if (node.type !== 'CallExpression' && node.type !== 'NewExpression') {
    const start = knownStart(partsOf(node, scope, evaluate));
    return start === '' ? undefined : { path: pathOf(start) ?? start, isWhole: false };
  }
  const name = importedName(evaluate(node.callee, scope)) ?? '';
  if (!MAKES_PATH.test(name)) return undefined;
  const starts = node.arguments.map((each) => knownOf(each, scope, evaluate));
  const [first, base] = starts;
  if (name.endsWith('URL'))
    return base && isAbsolute(base.path)
      ? { path: resolve(dirname(base.path), first?.path ?? ''), isWhole: false }
      : undefined;
  const unknown = starts.findIndex((each) => !each?.isWhole);
  const known = starts.slice(0, unknown < 0 ? undefined : unknown + 1).flatMap((each) => each?.path ?? []);
  return known.length > 0 ? { path: known.join('/'), isWhole: unknown < 0 } : undefined;
}

/** What is there of a path. A folder above stands for it only where the rest is unknown, a pattern or a template. */
function existingPart({ path, isWhole }: Known, from: string): string | undefined {
  const plain = path.replace(/(?:[{*]|%\w).*/s, '');
  if (plain.length > 1024 || /[\0\n]/.test(plain)) return undefined;
  const full = resolve(from, plain);
  if (statIfPresent(full)) return plain === '' ? undefined : full;
  const isOpen = !isWhole || plain !== path;
  return isOpen && /[\\/]/.test(plain) && statIfPresent(dirname(full)) ? dirname(full) : undefined;
}

/** `settled` are the ranges of the file that the rewriting has seen to. */
export function diskUses(module: SourceModule, settled: [number, number][], around: Surroundings): DiskUse[] {
  const { root, packed } = around;
  const fromFile = createEvaluator(module, { ...around.modules, cwd: undefined });
  const fromRoot = createEvaluator(module, { ...around.modules, cwd: root });
  const holdsCode = (folder: string): boolean =>
    [...packed].some((path) => path !== folder && isAtOrBelow(path, folder));
  const passedOver = [...settled];

  /** A path that the file works out from its own. */
  function ownUse(node: Node, scope: Scope, isRead: boolean): string | undefined {
    const known = node.type === 'StringLiteral' ? undefined : knownOf(node, scope, fromFile);
    const path = known && isAbsolute(known.path) ? existingPart(known, root) : undefined;
    const isOfProject =
      path !== undefined &&
      dirname(path) !== path &&
      (isAtOrBelow(path, root) || (!!known?.isWhole && /__dirname|import\.meta/.test(textOf(module, node))));
    if (!isOfProject) return undefined;
    // A constant for its own folder, a box's or a worker's file is harmless until something reads it.
    const isHarmless = known?.isWhole && (packed.has(path) || isAtOrBelow(module.file, path));
    return isRead || !isHarmless ? path : undefined;
  }

  /** A path from the working folder that names something of the project. `isPath` is whether the call takes one. */
  function cwdUse(node: Node, scope: Scope, isPath: boolean): string | undefined {
    const known = around.isStartedInRoot ? knownOf(node, scope, fromRoot) : undefined;
    if (!known || !(isPath || /^\.\//.test(known.path) || isAbsolute(known.path))) return undefined;
    const path = existingPart(known, root);
    if (
      path === undefined ||
      path === root ||
      !isAtOrBelow(path, root) ||
      (node.type === 'StringLiteral' && isAbsolute(known.path))
    )
      return undefined;
    const isBareWord = /^[\w-]+$/.test(known.path);
    const isUsers = relative(root, path)
      .split(sep)
      .some((part) => /^\.env|^node_modules$/.test(part));
    return isUsers || (isBareWord && !isPath && (packed.has(path) || holdsCode(path))) ? undefined : path;
  }

  /** What a box is given is a path in that box. */
  function isOnBox({ callee }: Call, scope: Scope): boolean {
    const holder = callee.type === 'MemberExpression' ? callee.object : undefined;
    const init = holder?.type === 'Identifier' ? lookUp(scope, holder.name)?.init : holder;
    return /findBox|[bB]ox\b/.test(textOf(module, init) + textOf(module, holder));
  }

  function usesOf(node: Call, scope: Scope): DiskUse[] {
    const name = importedName(fromFile(node.callee, scope));
    const method = node.callee.type === 'MemberExpression' ? (keyName(node.callee.property) ?? '') : '';
    const found = (at: Node, own: string | undefined, cwd: () => string | undefined): DiskUse[] => {
      const path = own ?? cwd();
      return path === undefined ? [] : [{ line: lineOf(at), path, isFromCwd: own === undefined }];
    };
    if (name?.startsWith('boxpack') || WRITES.test(name ?? '')) passedOver.push([node.start ?? 0, node.end ?? 0]);
    else if (MAKES_PATH.test(name ?? ''))
      return found(node, ownUse(node, scope, false), () =>
        isAbsolute(knownOf(node, scope, fromFile)?.path ?? '') ? undefined : cwdUse(node, scope, false),
      );
    else if (name === '.require.resolve') return found(node, pathOf(fromFile(node, scope)), () => undefined);
    if (READS_NOTHING.test(name ?? '') || WRITES.test(name ?? '') || TEXT_METHOD.test(method) || isOnBox(node, scope))
      return [];
    const isFs = /^fs[./]/.test(name ?? '');
    const setting =
      node.arguments.length === 2 && method === 'set' ? pathOf(fromFile(node.arguments[0], scope)) : undefined;
    const values = node.arguments
      .slice(setting === undefined ? 0 : 1, isFs ? 1 : undefined)
      .flatMap((each) => valuesIn(each));
    return values
      .filter(([value]) => !settled.some((range) => isWithin(value, range)))
      .flatMap(([value, key]) => {
        const isPath = isFs || NAMES_A_PLACE.test(key || (setting ?? (method || keyName(node.callee)) ?? ''));
        const isOwn = isAbsolute(knownOf(value, scope, fromFile)?.path ?? '');
        return found(value, ownUse(value, scope, true), () => (isOwn ? undefined : cwdUse(value, scope, isPath)));
      });
  }

  return module.visits.flatMap(({ node, scope }) => {
    const isCall = node.type === 'CallExpression' || node.type === 'NewExpression';
    return isCall && !passedOver.some((range) => isWithin(node, range)) ? usesOf(node, scope) : [];
  });
}
