// What the files of a release are called.
import { scopeOf, unscoped } from '../app/package/start/commands.js';
import type { BuiltApp } from './built-app.js';

export const isForWindows = ({ target }: BuiltApp): boolean => target.startsWith('win-');

/** Without its scope, a name such as `cli` is many apps', and one would be installed over the other. */
export function commandName({ name, commands }: Pick<BuiltApp, 'name' | 'commands'>): string {
  const scope = scopeOf(name);
  if (scope === undefined || commands.includes(unscoped(name))) return unscoped(name);
  return commands.includes(scope) ? scope : (commands[0] ?? unscoped(name));
}

export const executableName = (app: BuiltApp): string => commandName(app) + (isForWindows(app) ? '.exe' : '');
export const fileStem = (app: BuiltApp): string => `${commandName(app)}-${app.version}-${app.target}`;
export const archiveName = (app: BuiltApp): string => fileStem(app) + (isForWindows(app) ? '.zip' : '.tar.gz');
