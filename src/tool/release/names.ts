// What the files of a release are called.
import { unscoped } from '../app/package/start/commands.js';
import type { BuiltApp } from './built-app.js';

export const isForWindows = ({ target }: BuiltApp): boolean => target.startsWith('win-');
export const commandName = ({ name }: BuiltApp): string => unscoped(name);
export const executableName = (app: BuiltApp): string => commandName(app) + (isForWindows(app) ? '.exe' : '');
export const fileStem = (app: BuiltApp): string => `${commandName(app)}-${app.version}-${app.target}`;
export const archiveName = (app: BuiltApp): string => fileStem(app) + (isForWindows(app) ? '.zip' : '.tar.gz');
