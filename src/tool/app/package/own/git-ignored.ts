// What git ignores. Git itself is asked, and where it has no answer its rules are read from their files.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Ignore } from 'ignore';
import { statIfPresent } from '../../../../runtime/system/paths.js';
import { pathFrom } from '../../installed/shape.js';
import { byFolder, type Ignores, parentOf, rulesText } from './ignore-files.js';
import { foldersUpTo, projectTopOf, repositoryOf } from './project-top.js';

/** Git's answers by the folder that was asked about, for the packages of one build to share. */
export type GitAnswers = Map<string, ReadonlySet<string> | undefined>;

/** A hook of git has these, for a repository that may not be the package's. */
const OF_ONE_REPOSITORY = /^GIT_(?:DIR|WORK_TREE|COMMON_DIR|INDEX_FILE|PREFIX|\w+_PATHSPECS)$/;

function git(folder: string, ...args: string[]): string | undefined {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !OF_ONE_REPOSITORY.test(name)));
  const options = { env, encoding: 'utf8', maxBuffer: 1 << 28, windowsHide: true } as const;
  const { status, stdout } = spawnSync('git', ['-C', folder, '-c', 'core.fsmonitor=false', ...args], options);
  return status === 0 ? stdout : undefined;
}

/** The highest paths below a folder that git ignores and does not track. */
function askGit(folder: string): ReadonlySet<string> | undefined {
  const output = git(folder, 'ls-files', '-z', '--others', '--ignored', '--exclude-standard', '--directory');
  if (output === undefined) return undefined;
  const listed = output.normalize('NFC').split('\0').slice(0, -1);
  // Git also lists a folder that no rule names, if all that it holds is listed.
  const holders = new Set(listed.map(parentOf));
  return new Set(listed.filter((path) => !holders.has(path)).map((path) => path.replace(/\/$/, '')));
}

const prefixOf = (dir: string, above: string): string => (dir === above ? '' : `${pathFrom(above, dir)}/`);

/** Undefined without git or a repository, for one that git refuses, and for a package that is ignored as a whole. */
function byGit(dir: string, answers: GitAnswers): Ignores | undefined {
  if (repositoryOf(dir) === undefined) return undefined;
  const top = projectTopOf(dir);
  if (!answers.has(top)) answers.set(top, askGit(top));
  const [listed, prefix] = [answers.get(top), prefixOf(dir, top)];
  if (!listed || listed.has('.')) return undefined;
  const has = (path: string): boolean => path !== '' && (listed.has(path.replace(/\/$/, '')) || has(parentOf(path)));
  return has(`${prefix}package.json`) ? undefined : (shown) => has(prefix + shown);
}

/** The user's own ignore file and the repository's, which a second worktree shares with the first. */
function excludeFilesOf(repository: string): string[] {
  const [, pointer = '.git'] = /^gitdir: (.*)/.exec(rulesText(join(repository, '.git'))) ?? [];
  const gitDir = resolve(repository, pointer);
  const common = resolve(gitDir, rulesText(join(gitDir, 'commondir')).trim());
  const usual = join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'git', 'ignore');
  const users = git(repository, 'config', '--path', 'core.excludesFile')?.trim() ?? usual;
  return [resolve(repository, users), join(common, 'info', 'exclude')];
}

/** What one file of rules says of a path: ignored, taken back, or nothing. */
type Verdict = (shown: string) => boolean | undefined;

/** `place` turns a path from the package's folder into one from the rules' own. */
function verdictOf(file: string, place: (shown: string) => string, create: () => Ignore): Verdict[] {
  const text = rulesText(file);
  const byDepth: Ignore[] = [];
  const verdict: Verdict = (shown) => {
    const path = place(shown);
    const depth = parentOf(path).split('/').length - 1;
    // Another file may take back a folder that this one ignores, so it is asked about the last part alone.
    const openFolders = Array.from({ length: depth }, (_, at) => `!/${'*/'.repeat(at + 1)}`);
    byDepth[depth] ??= create().add(text).add(openFolders);
    const { ignored, unignored } = byDepth[depth].test(path);
    return ignored || (unignored ? false : undefined);
  };
  return text === '' ? [] : [verdict];
}

function byRules(dir: string, create: () => Ignore): Ignores {
  const repository = repositoryOf(dir);
  const from = (folder: string, file: string): Verdict[] =>
    verdictOf(file, (shown) => prefixOf(dir, folder) + shown, create);
  const above = [
    ...foldersUpTo(dir, repository ?? projectTopOf(dir))
      .slice(1)
      .flatMap((folder) => from(folder, join(folder, '.gitignore'))),
    ...(repository ? excludeFilesOf(repository).flatMap((file) => from(repository, file)) : []).reverse(),
    // Rules that ignore all of the package say nothing of its parts.
  ].filter((verdict) => !verdict('package.json'));
  const verdictsIn = byFolder<Verdict[]>((folder, outer = above) => [
    ...verdictOf(join(dir, folder, '.gitignore'), (shown) => shown.slice(folder.length), create),
    ...outer,
  ]);
  const isNamed = (shown: string): boolean =>
    verdictsIn(parentOf(shown))
      .map((verdict) => verdict(shown))
      .find((said) => said !== undefined) === true;
  const isIgnoredFolder = byFolder<boolean>((folder, outer) => outer === true || (folder !== '' && isNamed(folder)));
  return (shown) => isIgnoredFolder(parentOf(shown)) || isNamed(shown);
}

export async function gitIgnores(dir: string, answers: GitAnswers): Promise<Ignores> {
  const { default: ignore } = await import('ignore');
  const create = (): Ignore => ignore({ ignorecase: process.platform !== 'linux', allowRelativePaths: true });
  const open = (folder: string): Ignores => byGit(folder, answers) ?? byRules(folder, create);
  const judgeIn = byFolder<Ignores>((folder, outer) => {
    if (!outer) return open(dir);
    if (outer(folder)) return () => true;
    const path = resolve(dir, folder);
    // Git looks neither into another repository, such as a submodule, nor through a link.
    if (statIfPresent(path, 'lstatSync')?.isSymbolicLink()) return byRules(dir, create);
    if (!existsSync(join(path, '.git'))) return outer;
    const inner = open(path);
    return (shown) => inner(shown.slice(folder.length));
  });
  return (shown) => judgeIn(parentOf(shown))(shown);
}
