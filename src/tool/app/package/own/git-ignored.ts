// Which of a package's files git ignores. The rules are read from the files, so a copy without .git builds the same.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { globMatcher } from '../../../../runtime/system/glob.js';
import { statIfPresent, toPosix } from '../../../../runtime/system/paths.js';
import { readSource } from '../../../scan/parse.js';

interface Rule {
  isNegated: boolean;
  /** For a path from the package's folder. */
  matches(path: string): boolean;
}

/** Rules for paths, as in .gitignore and the `files` of package.json. `from` turns a path into one from the rules' own folder. */
export function parseRules(lines: string[], from: (path: string) => string): Rule[] {
  return lines.flatMap((line) => {
    const isNegated = /^!(?!\()/.test(line);
    try {
      const matches = globMatcher([line.slice(isNegated ? 1 : 0)]);
      return [{ isNegated, matches: (path: string) => matches(from(path)) }];
    } catch {
      // git passes over a line that means nothing, too.
      return [];
    }
  });
}

/** The last rule that matches decides. A folder's path ends in `/`. */
export function isMatched(rules: Rule[], path: string): boolean {
  return rules.findLast((rule) => rule.matches(path))?.isNegated === false;
}

function rulesIn(file: string, from: (path: string) => string): Rule[] {
  if (!statIfPresent(file)?.isFile()) return [];
  const lines = readSource(file)
    .split('\n')
    .map((line) => line.trimEnd());
  return parseRules(
    lines.filter((line) => line !== '' && !line.startsWith('#')),
    from,
  );
}

/** The rules of the repository that holds `dir`, from the folders above it. One for `dir` as a whole says nothing of its parts. */
function rulesAbove(dir: string): Rule[] {
  const rules: Rule[] = [];
  for (let folder = dir; dirname(folder) !== folder; folder = dirname(folder)) {
    const prefix = folder === dir ? '' : `${toPosix(relative(folder, dir))}/`;
    const from = (path: string): string => prefix + path;
    if (folder !== dir) rules.unshift(...rulesIn(join(folder, '.gitignore'), from));
    if (!existsSync(join(folder, '.git'))) continue;
    return [...rulesIn(join(folder, '.git', 'info', 'exclude'), from), ...rules].filter((rule) => !rule.matches(''));
  }
  return [];
}

export interface GitIgnore {
  /** By the rules. A folder's path ends in `/`. */
  matches(path: string): boolean;
  /** Whether git has this file, or one in this folder, in spite of them. */
  isTracked(path: string): boolean;
}

export function gitIgnore(dir: string): GitIgnore {
  const byFolder = new Map<string, Rule[]>();
  let tracked: string[] | undefined;

  /** `folder` is `''` or ends in `/`. */
  function rulesFor(folder: string): Rule[] {
    let rules = byFolder.get(folder);
    if (rules) return rules;
    const above = folder === '' ? rulesAbove(dir) : rulesFor(folder.replace(/[^/]+\/$/, ''));
    rules = [...above, ...rulesIn(join(dir, folder, '.gitignore'), (path) => path.slice(folder.length))];
    byFolder.set(folder, rules);
    return rules;
  }

  return {
    matches: (path) => isMatched(rulesFor(path.replace(/[^/]+\/?$/, '')), path),
    isTracked(path) {
      const args = ['-c', 'core.fsmonitor=false', 'ls-files', '-z'];
      tracked ??= spawnSync('git', args, { cwd: dir, encoding: 'utf8', maxBuffer: 1 << 28 }).stdout?.split('\0') ?? [];
      return tracked.some((each) => (path.endsWith('/') ? each.startsWith(path) : each === path));
    },
  };
}
