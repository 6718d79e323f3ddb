import { posix, relative } from 'node:path';
import { envFilesOf } from '../../../runtime/loader/as-node/node-arguments.js';
import { printable, quote } from '../../../runtime/system/errors.js';
import { toPosix } from '../../../runtime/system/paths.js';
import { isInstalled, type Package } from '../../scan/packages.js';
import { readSource, SOURCE_FILE } from '../../scan/parse.js';
import type { Contents } from './contents.js';
import { DEFAULT_SCRIPT, type Start } from './start/start.js';
import { toolWarnings } from './tool-warnings.js';

const WRITES_BESIDE_ITSELF =
  /\b(?:writeFile|appendFile|createWriteStream|mkdir)(?:Sync)?\(\s*(?:[\w.]+\(\s*)?(?:`\$\{)?(?:__dirname|import\.meta\.dirname)/;

/** An installed package's start script is for those who work on it. */
function differenceFromNpm(app: Package, { entry, passedOver, commands }: Start, home: string | undefined): string[] {
  if (passedOver === undefined || isInstalled(app.dir)) return [];
  const [file, underNpm] = [relative(app.dir, entry), `npm start runs ${quote(passedOver)}`];
  const addScript = `add "start": "${DEFAULT_SCRIPT}" to the scripts of package.json`;
  if (commands) {
    return [
      `${underNpm}, but the executable starts the bin, ${quote(file)}. Give --bin to confirm that, or the file to start: boxpack build ENTRY --package . --home DIR`,
    ];
  }
  if (file !== 'server.js')
    return [`${underNpm}, but the executable starts ${quote(file)}. For the server, ${addScript}.`];
  if (home !== undefined) return [];
  return [
    `${underNpm} in the package's folder, but the executable runs it in the user's, where relative paths do not find its files. To run it in a home, ${addScript}.`,
  ];
}

/** Where a start does not do all that `npm start` did. */
export function startWarnings(app: Package, start: Start, home: string | undefined, contents: Contents): string[] {
  const { own, reach, placeOf } = contents;
  const where = home === undefined ? 'where the app is started' : 'in the home';
  const absent = envFilesOf(start.flags).filter((path) => !own.files.has(posix.normalize(path)));
  const warnings = absent.map(
    (path) =>
      `The app does not start without ${quote(path)}, which was not packed. Put one ${where}, or pack it with --add.`,
  );
  const script = app.manifest.scripts?.start ?? '';
  const [setting] = /(?<=^|\s)[A-Z_][A-Z\d_]*=\S*|(?<=\bnode )-\S+/.exec(script) ?? [];
  if (setting && start.script === undefined && !app.manifest.bin && !start.commands) {
    warnings.push(
      `With an entry file, the start script does not apply, and so neither does its ${quote(setting)}. To keep that, make the script [VAR=value]... node [flags] FILE, and give no entry.`,
    );
  }
  for (const name of start.skipped ?? []) warnings.push(`The executable does not run the ${printable(name)} script.`);
  warnings.push(...differenceFromNpm(app, start, home), ...toolWarnings(app, start, contents));
  const isOwnCode = (file: string): boolean =>
    !isInstalled(file) && SOURCE_FILE.test(file) && !placeOf(file)?.includes('node_modules/');
  const ownCode = home === undefined && !isInstalled(app.dir) ? [...reach.imported].filter(isOwnCode) : [];
  const writer = ownCode.find((file) => WRITES_BESIDE_ITSELF.test(readSource(file)));
  if (writer)
    warnings.push(
      `${quote(toPosix(relative(app.dir, writer)))} writes beside its code, which does not last in the cache. To keep that, build with --home DIR.`,
    );
  if (start.ownNode && home === undefined) {
    warnings.push(
      `Without a home, ${quote(start.script as string)} looks for the project in the user's working folder.`,
    );
  }
  return warnings;
}
