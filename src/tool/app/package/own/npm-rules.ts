// npm's own walker, asked about one path at a time. Left to walk, it would pass over links and empty folders.
import { join, posix } from 'node:path';
import type { Walker } from 'npm-packlist';
import { byFolder, type Ignores, parentOf, rulesText } from './ignore-files.js';

export interface NpmRules {
  /** Whether npm takes a file, or a folder as a whole. */
  takes(shown: string): boolean;
  /** Whether it looks into a folder. */
  enters(folder: string): boolean;
}

export interface Reading {
  /** Without one, npm's own rules do not apply either. */
  manifest?: object;
  /** The ignore files that count in a folder. The first that it has is read. */
  namesIn(folder: string): string[];
}

const done = (): void => {};

export async function npmRules(dir: string, { manifest, namesIn }: Reading): Promise<NpmRules> {
  const { default: packlist } = await import('npm-packlist');
  const tree = { path: dir, package: manifest ?? {} };
  const only = manifest ? {} : { ignoreFiles: ['.npmignore'] };
  const takesWhole = (walker: Walker, name: string): boolean =>
    walker.filterEntry(name) || walker.filterEntry(`${name}/`);

  function create(folder: string, options: object): Walker {
    const walker = new packlist.Walker(tree, { ...options, ...only });
    if (folder === '' && manifest) walker.processPackage(done);
    const texts = namesIn(folder).map((name) => rulesText(join(dir, folder, name)));
    walker.onReadIgnoreFile('.npmignore', texts.find(Boolean) ?? '', done);
    return walker;
  }

  const walkerIn = byFolder<Walker | undefined>((folder, outer) => {
    if (folder === '') return create(folder, { isPackage: true });
    const name = posix.basename(folder);
    return outer?.filterEntry(name, true)
      ? create(folder, outer.walkerOpt(name, { exact: takesWhole(outer, name) }))
      : undefined;
  });

  return {
    takes(shown) {
      const [walker, name] = [walkerIn(parentOf(shown)), posix.basename(shown)];
      return walker !== undefined && (shown.endsWith('/') ? takesWhole(walker, name) : walker.filterEntry(name));
    },
    enters: (folder) => walkerIn(folder) !== undefined,
  };
}

/** Whether a folder, or one above it, has one of the ignore files that count there. */
export function hasIgnoreFile(dir: string, namesIn: Reading['namesIn']): (folder: string) => boolean {
  return byFolder(
    (folder, outer) => outer || namesIn(folder).some((name) => rulesText(join(dir, folder, name)) !== ''),
  );
}

/** What the package's .npmignore files name, and nothing that npm leaves out of its own accord. */
export async function npmIgnores(dir: string): Promise<Ignores> {
  const namesIn = (): string[] => ['.npmignore'];
  const [rules, applies] = [await npmRules(dir, { namesIn }), hasIgnoreFile(dir, namesIn)];
  return (shown) => applies(parentOf(shown)) && !(shown.endsWith('/') ? rules.enters(shown) : rules.takes(shown));
}
