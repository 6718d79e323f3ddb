import { join, posix } from 'node:path';
import { envFilesOf } from '../../../runtime/loader/as-node/node-arguments.js';
import { quote } from '../../../runtime/system/errors.js';
import { isInstalled, type Package } from '../../scan/packages.js';
import { readSource, SOURCE_FILE } from '../../scan/parse.js';
import type { Contents } from './contents.js';
import { pathsIn } from './reach.js';
import { commandsOf } from './start/commands.js';
import type { Start } from './start/start.js';

const WRITES_BESIDE_ITSELF =
  /\b(?:writeFile|appendFile|createWriteStream|mkdir)(?:Sync)?\(\s*(?:[\w.]+\(\s*)?(?:`\$\{)?(?:__dirname|import\.meta\.dirname)/;

/** Where a start does not do all that `npm start` did. */
export function startWarnings(
  app: Package,
  start: Start,
  home: string | undefined,
  { own, reach }: Contents,
): string[] {
  const where = home === undefined ? 'where the app is started' : 'in the home';
  const absent = envFilesOf(start.flags).filter((path) => !own.files.has(posix.normalize(path)));
  const warnings = absent.map(
    (path) =>
      `The app does not start without ${quote(path)}, which was not packed. Put one ${where}, or pack it with --add.`,
  );
  const script = app.manifest.scripts?.start ?? '';
  const [setting] = /(?<=^|\s)[A-Z_][A-Z\d_]*=\S*|(?<=\bnode )-\S+/.exec(script) ?? [];
  if (setting && start.script === undefined && commandsOf(app).size === 0) {
    warnings.push(
      `With an entry file, the start script does not apply, and so neither does its ${quote(setting)}. To keep that, make the script [VAR=value]... node [flags] FILE, and give no entry.`,
    );
  }
  if (start.script !== undefined && app.manifest.scripts?.prestart)
    warnings.push('The executable does not run the prestart script.');
  const ownCode =
    home === undefined && !isInstalled(app.dir)
      ? pathsIn(app, reach.imported).filter((path) => SOURCE_FILE.test(path))
      : [];
  const writer = ownCode.find((path) => WRITES_BESIDE_ITSELF.test(readSource(join(app.dir, path))));
  if (writer)
    warnings.push(
      `${quote(writer)} writes beside its code, which does not last in the cache. To keep that, build with --home DIR.`,
    );
  if (start.companions && home === undefined) {
    warnings.push(
      `Without a home, ${quote(start.script as string)} looks for the project in the user's working folder.`,
    );
  }
  return warnings;
}
