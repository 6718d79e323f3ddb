// npm run bench [-- PART...]. Needs Linux with GNU time, zip, unzip, tar and wrk. Prints a table in Markdown.
import { mkdirSync, rmSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { benchEntries } from './entries.js';
import { benchHttp } from './http.js';
import { benchPackage } from './package.js';
import { benchGrowth, benchHeavy, benchHome } from './package-starts.js';
import { benchBuild, benchPeers, benchScaling } from './packing.js';
import { benchHuge, benchRead, benchWarm } from './reading.js';
import type { Row } from './row.js';
import { createSetting, ROOT, type Setting } from './setting.js';
import { benchStart } from './starting.js';
import { benchUnchanged } from './tools/unchanged.js';
import { benchWholeApps } from './tools/whole-apps.js';

const PARTS: Record<string, (setting: Setting) => Row[] | Promise<Row[]>> = {
  build: benchBuild,
  package: benchPackage,
  heavy: benchHeavy,
  growth: benchGrowth,
  home: benchHome,
  entries: benchEntries,
  peers: benchPeers,
  pkg: benchWholeApps,
  scaling: benchScaling,
  start: benchStart,
  read: benchRead,
  warm: benchWarm,
  huge: benchHuge,
  http: ({ dir }) => benchHttp(join(dir, 'http')),
  apps: benchUnchanged,
};
/** It takes long, and its counts do not depend on the machine. */
const ON_REQUEST = 'apps';

const names =
  process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS).filter((name) => name !== ON_REQUEST);
const parts = names.map((name) => {
  const part = PARTS[name];
  if (part) return part;
  console.error(`There is no part '${name}'. Choose from: ${Object.keys(PARTS).join(', ')}.`);
  return process.exit(2);
});

const dir = join(ROOT, '.bench');
rmSync(dir, { recursive: true, force: true });
mkdirSync(join(dir, 'http'), { recursive: true });
try {
  const setting = await createSetting(dir);
  console.log(`Node ${process.versions.node} on ${availableParallelism()} cores of ${cpus()[0]?.model}\n`);
  console.log('| Work | boxpack | Peer | Ratio | Target |\n|---|---|---|---|---|');
  for (const part of parts) {
    for (const { work, ours, peer, ratio, target, met } of await part(setting)) {
      const verdict = target === undefined ? '' : `${target}, ${met ? 'met' : '**missed**'}`;
      console.log(`| ${work} | ${ours} | ${peer} | ${ratio.toFixed(2)} | ${verdict} |`);
    }
  }
} finally {
  rmSync(dir, { recursive: true, force: true });
}
