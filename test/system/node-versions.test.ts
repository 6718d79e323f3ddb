import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { built, describeApps, describeSelfBuild, packageWith } from '../support/apps.js';
import { describeStandIn } from '../support/stand-in.js';

describeSelfBuild();

describe.each(['22', '24', '26'])('on Node %s', (major) => {
  describeApps(['--node', major], major);
  describeSelfBuild(['--node', major]);
  describeStandIn(['--node', major]);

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
