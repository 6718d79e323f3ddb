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

const takesWhole = (walker: Walker, name: string): boolean =>
  walker.filterEntry(name) || walker.filterEntry(`${name}/`);

/**
 * A walker asks those above it about each name, and each has npm's default rules first. To try these at one level and
 * not at all of them is several times faster, so a walker drops them, and this view of it is asked in its place.
 */
function withDefaultsOnce(walker: Walker): Walker {
  const view: Walker = Object.create(walker, { ignoreFiles: { value: walker.ignoreFiles } });
  walker.ignoreFiles = walker.ignoreFiles.slice(1);
  return view;
}

export async function npmRules(dir: string, { manifest, namesIn }: Reading): Promise<NpmRules> {
  const { default: packlist } = await import('npm-packlist');
  const tree = { path: dir, package: manifest ?? {} };

  function create(folder: string, options: object): { walker: Walker; asked: Walker } {
    const walker = new packlist.Walker(tree, { ...options, ...(!manifest && { ignoreFiles: ['.npmignore'] }) });
    if (folder === '' && manifest) walker.processPackage(done);
    const texts = namesIn(folder).map((name) => rulesText(join(dir, folder, name)));
    walker.onReadIgnoreFile('.npmignore', texts.find(Boolean) ?? '', done);
    return { walker, asked: manifest ? withDefaultsOnce(walker) : walker };
  }

  const levelOf = byFolder<ReturnType<typeof create> | undefined>((folder, outer) => {
    if (folder === '') return create(folder, { isPackage: true });
    const name = posix.basename(folder);
    if (!outer?.asked.filterEntry(name, true)) return undefined;
    return create(folder, outer.walker.walkerOpt(name, { exact: takesWhole(outer.asked, name) }));
  });

  function takes(shown: string): boolean {
    const [asked, name] = [levelOf(parentOf(shown))?.asked, posix.basename(shown)];
    return asked !== undefined && (shown.endsWith('/') ? takesWhole(asked, name) : asked.filterEntry(name));
  }

  const known = new Map<string, boolean>();
  return {
    takes: (shown) => known.get(shown) ?? (known.set(shown, takes(shown)).get(shown) as boolean),
    enters: (folder) => levelOf(folder) !== undefined,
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
