import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { oppositeOf } from '../../src/runtime/loader/as-node/start-flags.js';
import { built, describeApps, describeSelfBuild, packageWith } from '../support/apps.js';
import { describeStandIn } from '../support/stand-in.js';

const BUILT_IN = `
  --expose_gc --enable-source-maps --trace-deprecation --throw-deprecation --pending-deprecation --trace-warnings
  --trace-uncaught --trace-exit --trace-sync-io --experimental-vm-modules --experimental-import-meta-resolve
  --experimental-eventsource --preserve-symlinks --insecure-http-parser --optimize-for-size --harmony
  --allow-natives-syntax --report-on-fatalerror --report-uncaught-exception --report-compact --no-warnings
  --no-deprecation --no-addons --no-network-family-autoselection --no-global-search-paths --experimental-modules
  --experimental-json-modules --experimental-top-level-await --experimental-fetch --experimental-sqlite
  --experimental-websocket --experimental-require-module --experimental-detect-module --experimental-strip-types
  --max-old-space-size=300 --max-semi-space-size=4 --stack-size=500 --stack-trace-limit=3
  --max-http-header-size=9000 --unhandled-rejections=warn --dns-result-order=ipv4first`
  .trim()
  .split(/\s+/);

describeSelfBuild();

describe.each(['22', '24', '26'])('on Node %s', (major) => {
  describeApps(['--node', major], major);
  describeSelfBuild(['--node', major]);
  describeStandIn(['--node', major]);

  it('leaves a child no trace of any flag that can be built in', () => {
    const main = `
      const options = () => {
        const { getOptionValue } = require('internal/options');
        const names = ${JSON.stringify(BUILT_IN)}.map((flag) => flag.replace(/^--no-/, '--').replace(/=.*/, ''));
        const unset = { '--unhandled-rejections': 'throw', '--dns-result-order': 'verbatim' };
        const values = names.map((name) => getOptionValue(name) || unset[name]);
        const limits = [require('v8').getHeapStatistics().heap_size_limit, Error.stackTraceLimit, typeof gc];
        return JSON.stringify([...values, ...limits, require('dns').getDefaultResultOrder()]);
      };
      const args = ['--expose-internals', __filename, 'child'];
      if (process.argv[2]) console.log(options());
      else console.log(process.execArgv.length), require('child_process').spawnSync(process.execPath, args, { stdio: 'inherit' });`;
    const [[count, child], [, plain]] = [BUILT_IN, []].map((flags) => {
      const dir = packageWith({ scripts: { start: `node ${flags.join(' ')} main.js` } }, { 'main.js': main });
      return built(dir, undefined, ['--node', major]).run().stdout.split('\n');
    });
    expect(BUILT_IN.filter((flag) => !oppositeOf(flag))).toEqual([]);
    expect([Number(count), child]).toEqual([BUILT_IN.length, plain]);
    expect(plain).toMatch(/^\[.*"verbatim"\]$/);
  });

  it("runs a package's TypeScript with its script's flags, in the process that was started, and keeps the compiled code", () => {
    const manifest = { type: 'module', scripts: { start: 'node --expose-gc --no-warnings main.ts' } };
    const main = 'const { pid }: { pid: number } = await import("node:process"); console.log(typeof gc, pid);';
    const app = built(packageWith(manifest, { 'main.ts': main }), undefined, ['--node', major]);
    const { stdout, pid } = spawnSync(app.exec, { cwd: dirname(app.exec), env: app.env, encoding: 'utf8' });
    expect(stdout).toBe(`function ${pid}\n`);
    expect(
      readdirSync(join(app.exec, '../sample-home/.boxpack-home/code'), { recursive: true }).length,
    ).toBeGreaterThan(1);
  });
});
