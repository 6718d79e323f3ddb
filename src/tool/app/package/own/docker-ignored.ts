// Docker's rules. Unlike git's, each starts at the folder of its file, and one can take back a file of an ignored folder.
import { join, posix, relative } from 'node:path';
import { literal } from '../../../../runtime/system/glob.js';
import { toPosix } from '../../../../runtime/system/paths.js';
import { type Ignores, rulesText } from './ignore-files.js';
import { foldersUpTo, projectTopOf, repositoryOf } from './project-top.js';

const TOKEN = /\*\*\/?|\\.|\[(?:\\.|[^\]])+\]|./gsu;
const WILDCARDS: Record<string, string> = { '*': '[^/]*', '?': '[^/]' };

function sourceOf(token: string, at: number, pattern: string): string {
  if (token.startsWith('**')) return at + token.length === pattern.length ? '.*' : '(?:.*/)?';
  if (token.length > 1 && token.startsWith('[')) return token;
  return WILDCARDS[token] ?? literal(token.replace(/^\\(?=.)/, ''));
}

function ruleOf(line: string): { isNegated: boolean; expression: RegExp }[] {
  const [, negation, given = ''] = /^(!?)\s*(.*)/.exec(line.trim()) ?? [];
  if (line.startsWith('#') || given === '') return [];
  const pattern = posix.normalize(given).replace(/^\/|\/$/g, '');
  try {
    return [
      { isNegated: negation === '!', expression: new RegExp(`^${pattern.replace(TOKEN, sourceOf)}(?:/|$)`, 's') },
    ];
  } catch {
    // A class such as [z-a] matches nothing.
    return [];
  }
}

function ignoresOf(file: string, prefix: string): Ignores {
  const rules = rulesText(file).split('\n').flatMap(ruleOf);
  return (shown) => {
    const path = prefix + shown.replace(/\/$/, '');
    return rules.findLast(({ expression }) => expression.test(path))?.isNegated === false;
  };
}

/** An image is built from the package's folder or from one above it, so the files of both count. */
export function dockerIgnores(dir: string): Ignores {
  const all = foldersUpTo(dir, repositoryOf(dir) ?? projectTopOf(dir)).flatMap((folder) => {
    const prefix = folder === dir ? '' : `${toPosix(relative(folder, dir))}/`;
    const files = ['.dockerignore', 'Dockerfile.dockerignore'].map((name) => ignoresOf(join(folder, name), prefix));
    // Rules that ignore all of the package are for another image.
    return files.filter((ignores) => folder === dir || !ignores('package.json'));
  });
  return (shown) => all.some((ignores) => ignores(shown));
}
