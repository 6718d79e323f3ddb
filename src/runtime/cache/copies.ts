// Node loads a module from where a link leads, and so loads it once and finds its dependencies from there. Where links
// have become copies, these hooks have it do the same. The copies are listed beside the tree's seal.
import { pathUnder } from '../extract/inventory.js';
import { nodeFs, nodeModule, nodePath, nodeUrl } from '../system/builtins.js';
import { tryRemove } from '../system/remove.js';
import { replaceText } from '../system/temporary.js';
import type { Copy } from './links.js';

interface Resolved {
  url: string;
}

interface ModuleInternals {
  _findPath(...args: unknown[]): string | false;
  registerHooks?(hooks: {
    resolve(id: string, context: unknown, next: (...args: unknown[]) => Resolved): Resolved;
  }): void;
}

const listPath = (sealPath: string): string => `${sealPath}.copies`;

export const hasCopies = (sealPath: string): boolean => nodeFs().existsSync(listPath(sealPath));

export function writeCopies(sealPath: string, copies: Copy[]): void {
  if (copies.length === 0) tryRemove(listPath(sealPath));
  else replaceText(listPath(sealPath), JSON.stringify(copies));
}

/** From a path or URL in a copy to the real one. Its text is also run in the thread of Node's hooks. */
function redirector(pairs: [string, string][], separator: string): (path: string) => string {
  const targets = new Map(pairs);
  return (path) => {
    for (let end = path.length; end > 0; end = path.lastIndexOf(separator, end - 1)) {
      const target = targets.get(path.slice(0, end));
      if (target !== undefined) return target + path.slice(end);
    }
    return path;
  };
}

export function loadPastCopies(root: string, sealPath: string): void {
  if (!hasCopies(sealPath)) return;
  const copies = JSON.parse(nodeFs().readFileSync(listPath(sealPath), 'utf8')) as Copy[];
  const pairs = (spell: (path: string) => string): [string, string][] =>
    copies.map(([path, target]) => [spell(pathUnder(root, path)), spell(pathUnder(root, target))]);
  const Module = nodeModule() as ReturnType<typeof nodeModule> & ModuleInternals;
  const [realPath, findPath] = [redirector(pairs(String), nodePath().sep), Module._findPath];
  Module._findPath = function (...args) {
    const path = findPath.apply(this, args);
    return path && realPath(path);
  };
  if (!copies.some(([, , isFolder]) => isFolder)) return;
  const urls = pairs((path) => nodeUrl().pathToFileURL(path).href);
  const realUrl = redirector(urls, '/');
  if (Module.registerHooks) {
    Module.registerHooks({
      resolve(id, context, next) {
        const found = next(id, context);
        return { ...found, url: realUrl(found.url) };
      },
    });
    return;
  }
  const hook = `const real = (${redirector})(${JSON.stringify(urls)}, '/');
    export const resolve = async (id, context, next) => { const found = await next(id, context); return { ...found, url: real(found.url) }; };`;
  Module.register(`data:text/javascript,${encodeURIComponent(hook)}`);
}
