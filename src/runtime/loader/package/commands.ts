// A package's commands by name: which one was called, and the links that give them their names.
import { selfPath } from '../../find/self.js';
import { type Command, HOME_MARK, type PackageNotes } from '../../payload/app-notes.js';
import { nodeFs, nodePath } from '../../system/builtins.js';
import { placeCommand, placeLink, shortName } from '../as-node/node-on-path.js';

/** Has the root of a home, if it lies in one, and the name. */
const NAMED_ENTRY = /^(?:(.*)\/\.boxpack-home\/|.*\.)code\/named\/[\da-f]+\/([^/]+)$/;

/** The folder for compiled code and for links, which may be lost. A tree in the cache has only the build's files. */
export const scratchOf = ({ home }: PackageNotes, root: string): string =>
  home === undefined ? `${root}.code` : nodePath().join(root, HOME_MARK, 'code');

const nameOf = (path: string): string =>
  nodePath()
    .basename(path)
    .replace(/\.exe$/i, '');

/** The name that was typed. */
export const calledName = (): string => nameOf(/^(?:-|$)/.test(process.argv0) ? selfPath() : process.argv0);

const answersTo = ({ commands = {} }: PackageNotes, name: string): boolean => Object.hasOwn(commands, name);

/** The command that a name starts, if the package has any. A link of any name may lead to a copy that has a command's. */
function commandName(notes: PackageNotes, name: string): string | undefined {
  const { commands = {} } = notes;
  const defaults = [nodePath().basename(notes.name), ...Object.keys(commands)].filter(
    (each) => commands[each]?.entry === notes.entry,
  );
  return [name, nameOf(selfPath()), ...defaults].find((each) => answersTo(notes, each));
}

export const commandNamed = (notes: PackageNotes, name: string): Command =>
  notes.commands?.[commandName(notes, name) ?? ''] ?? notes;

/** For `process.argv[1]`, from which a usage line takes the program's name. npm makes no such link on Windows. */
export function namedEntry(notes: PackageNotes, root: string, typed: string): string {
  const name = commandName(notes, typed) ?? typed;
  const { join, parse } = nodePath();
  const command = commandNamed(notes, name);
  const entry = join(root, command.entry);
  if (!command.showsName || process.platform === 'win32' || parse(entry).name === name) return entry;
  const link = join(scratchOf(notes, root), 'named', shortName(entry), name);
  try {
    placeLink(link, entry);
    return link;
  } catch {
    // On a read-only disk, only the usage line is the worse.
    return entry;
  }
}

/** What a link of `namedEntry` says by its path alone, since it may be of a build that is gone. */
export function readNamedEntry(path: string): { home: string | undefined; name: string } | undefined {
  const [, home, name] = NAMED_ENTRY.exec(path) ?? [];
  return name === undefined ? undefined : { home, name };
}

/**
 * yargs takes the name from `process.argv[0]`, so that is the link where one chose the command. The dot tells this
 * spelling, which means Node as `process.execPath` does, from the one by which the app calls its command.
 */
export function showLinkInArgv(notes: PackageNotes, name: string): void {
  const { delimiter, dirname, resolve } = nodePath();
  if (process.platform === 'win32' || name === nameOf(selfPath()) || !answersTo(notes, name)) return;
  const folders = process.argv0.includes('/') ? [dirname(process.argv0)] : (process.env.PATH ?? '').split(delimiter);
  try {
    const link = folders.map((folder) => `${resolve(folder)}/./${name}`).find(nodeFs().existsSync);
    if (link && nodeFs().realpathSync.native(link) === selfPath()) process.argv[0] = link;
  } catch {
    // The working folder is gone.
  }
}

/** The folder for PATH in which each command leads to this executable. */
export function commandsFolder(notes: PackageNotes, root: string): string | undefined {
  const names = Object.keys(notes.commands ?? {}).filter((name) => name !== 'node');
  if (names.length === 0) return undefined;
  const folder = nodePath().join(scratchOf(notes, root), 'commands', shortName([selfPath(), ...names].join('/')));
  try {
    for (const name of names) placeCommand(folder, name, { as: 'app', name });
    return folder;
  } catch {
    // The app then finds only those that are installed.
    return undefined;
  }
}
