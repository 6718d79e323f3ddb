// npm run bench [-- PART...]. Needs Linux with GNU time, zip, unzip, tar and wrk. Prints tables in Markdown.
import { mkdirSync, rmSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { benchEntries } from './entries.js';
import { benchHttp } from './http.js';
import { benchPackage } from './package.js';
import { benchGrowth, benchHeavy, benchHome } from './package-starts.js';
import { benchBuild, benchPeers, benchScaling } from './packing.js';
import { benchHuge, benchRead, benchWarm } from './reading.js';
import { formatRow, type Row, TABLE_HEAD } from './row.js';
import { createSetting, ROOT, type Setting } from './setting.js';
import { benchStart } from './starting.js';
import { benchUnchanged } from './tools/unchanged.js';
import { benchWholeApps } from './tools/whole-apps.js';

type Part = (setting: Setting) => Row[] | Promise<Row[]>;

/** The parts, under their headings in docs/performance.md. */
const SECTIONS: Record<string, Record<string, Part>> = {
  Packages: { package: benchPackage, heavy: benchHeavy, growth: benchGrowth, home: benchHome, entries: benchEntries },
  'Unchanged apps': { apps: benchUnchanged },
  'Beside pkg and vfsArchive': { pkg: benchWholeApps },
  'Bundles and boxes': { build: benchBuild, peers: benchPeers, scaling: benchScaling },
  'Starting, reading and extracting': { start: benchStart, read: benchRead, warm: benchWarm, huge: benchHuge },
  Serving: { http: ({ dir }) => benchHttp(join(dir, 'http')) },
};
/** It takes long, and its counts do not depend on the machine. */
const ON_REQUEST = 'apps';

const known = Object.values(SECTIONS).flatMap(Object.keys);
const names = process.argv.length > 2 ? process.argv.slice(2) : known.filter((name) => name !== ON_REQUEST);
for (const name of names.filter((each) => !known.includes(each))) {
  console.error(`There is no part '${name}'. Choose from: ${known.join(', ')}.`);
  process.exit(2);
}

async function printSections(setting: Setting): Promise<void> {
  const minorRows: Row[] = [];
  for (const [heading, parts] of Object.entries(SECTIONS)) {
    const chosen = Object.entries(parts).filter(([name]) => names.includes(name));
    if (chosen.length > 0) console.log(`\n## ${heading}\n\n${TABLE_HEAD}`);
    for (const [, part] of chosen) {
      for (const row of await part(setting)) {
        if (row.isMinor) minorRows.push(row);
        else console.log(formatRow(row));
      }
    }
  }
  if (minorRows.length > 0) console.log(['\n## Further checks\n', TABLE_HEAD, ...minorRows.map(formatRow)].join('\n'));
}

const dir = join(ROOT, '.bench');
rmSync(dir, { recursive: true, force: true });
mkdirSync(join(dir, 'http'), { recursive: true });
try {
  const setting = await createSetting(dir);
  console.log(`Node ${process.versions.node} on ${availableParallelism()} cores of ${cpus()[0]?.model}`);
  await printSections(setting);
} finally {
  rmSync(dir, { recursive: true, force: true });
}
