// The other tools that make an executable of a whole app. Each gives the commands to run beside the app's folder.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { installed } from '../installs.js';
import { fetchBun, fetchNode } from '../setting.js';

const PKG = { '@yao-pkg/pkg': '6.25.0' };

export interface Packing {
  /** The app's folder, and the executable to write. Both are absolute. */
  folder: string;
  out: string;
  /** The file that starts, from the folder. */
  entry: string;
}

export interface Packers {
  node24: string;
  node26: string;
  /** `settings` is the `pkg` key of package.json. */
  pkg(packing: Packing, settings?: { assets?: string[]; compress?: string }): string[][];
  vfsArchive(packing: Packing): string[][];
  bun(packing: Packing, withAssets: boolean): string[][];
}

const inFolder = (folder: string, ...command: string[]): string[] => ['env', '-C', folder, ...command];

export async function fetchPackers(): Promise<Packers> {
  const [node24, node26, bun] = [await fetchNode(24), await fetchNode(26), await fetchBun()];
  const pkgSea = [node24, join(import.meta.dirname, 'pkg-sea.cjs'), join(installed(PKG), '@yao-pkg', 'pkg')];
  return {
    node24,
    node26,
    pkg({ folder, out }, settings) {
      const path = join(folder, 'package.json');
      writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(path, 'utf8')), pkg: settings }));
      return [inFolder(folder, ...pkgSea, '.', '--targets', 'host', '--output', out)];
    },
    vfsArchive({ folder, out, entry }) {
      const [main, vfsArchive, config] = [`${out}-main.cjs`, `${out}.zip`, `${out}.json`];
      // Node puts its main script at the archive's root, where an app's own entry seldom is.
      const start = `process.argv[1] = require('node:path').join(__dirname, ${JSON.stringify(entry)});`;
      writeFileSync(main, `${start} require('node:module').runMain();`);
      const settings = { main, output: out, useVfs: true, vfsArchive, disableExperimentalSEAWarning: true };
      writeFileSync(config, JSON.stringify(settings));
      rmSync(vfsArchive, { force: true });
      return [inFolder(folder, 'zip', '-qr', vfsArchive, '.'), [node26, '--build-sea', config]];
    },
    bun({ folder, out, entry }, withAssets) {
      const assets = readdirSync(folder).map((name) => `--asset=${name}`);
      const flags = withAssets ? [...assets, '--compile-autoload-package-json'] : [];
      return [inFolder(folder, bun, 'build', '--compile', ...flags, entry, '--outfile', out)];
    },
  };
}
