import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { fetchPackage } from '../../scripts/workloads.js';
import { installed, packageWith } from '../support/apps.js';
import { tempDir, writeTree } from '../support/folders.js';
import { boxpackOk } from '../support/programs.js';
import { onDriveZ, startWine } from '../support/wine.js';

const FILES = {
  'child.js': "require('fs').appendFileSync(process.argv[2], ' ' + typeof gc);",
  'main.js': `
    const cp = require('child_process'), fs = require('fs'), path = require('path');
    const [child, log] = [path.join(__dirname, 'child.js'), path.resolve('log.txt')];
    fs.appendFileSync(log, require('./package.json').version + ' ' + require('dep') + ' ' + typeof gc);
    const quiet = { stdio: 'ignore' };
    cp.spawnSync(process.execPath, ['--expose-gc', child, log], quiet);
    cp.spawnSync('node', [child, log], quiet);
    cp.execSync(\`node --expose-gc "\${child}" "\${log}"\`, quiet);
    cp.fork(child, [log], { execArgv: [], stdio: ['ignore', 'ignore', 'ignore', 'ipc'] }).on('exit', () => fs.appendFileSync(log, ';'));`,
  ...installed('dep'),
};

let wine;
beforeAll(() => {
  wine = startWine();
}, 900_000);
afterAll(() => wine?.stop());

function exeOf(manifest, files) {
  const cwd = packageWith({ dependencies: { dep: '1' }, ...manifest }, { ...FILES, ...files });
  boxpackOk(['build', '--target', 'win-x64'], { cwd });
  return onDriveZ(join(cwd, 'sample.exe'));
}

it('runs a package from the cache, and stands in for node', () => {
  const [exe, cwd] = [exeOf({ bin: 'main.js' }), tempDir()];
  for (const _ of ['cold', 'warm']) wine.succeed(exe, [], { cwd });
  expect(readFileSync(join(cwd, 'log.txt'), 'utf8')).toBe(
    '1.2.3 dep undefined function undefined function undefined;'.repeat(2),
  );
});

it("runs a start script with Node's flags in a home, and upgrades it over its data", () => {
  const scripts = { start: 'node --expose-gc main.js' };
  const cwd = tempDir();
  wine.succeed(exeOf({ scripts, version: '1' }, { 'a.ini': '1' }), [], { cwd });
  writeTree(cwd, { 'sample-home/a.ini': 'mine' });
  expect(wine.run(exeOf({ scripts, version: '2' }, { 'a.ini': '2' }), [], { cwd }).stderr).toMatch(
    /kept your .*a\.ini/,
  );
  expect(readFileSync(join(cwd, 'sample-home/log.txt'), 'utf8')).toMatch(/^1 dep function .*;2 dep function .*;$/);
});

it('refuses another build while a daemon runs in the home, and hands a home with a loaded addon over', async () => {
  const addon = readFileSync(join(await fetchPackage('bcrypt@6.0.0'), 'prebuilds/win32-x64/bcrypt.node'));
  const main = `
    const cp = require('child_process'), fs = require('fs');
    const [how, next] = process.argv.slice(2);
    require('dep/addon.node');
    fs.appendFileSync('log.txt', require('./package.json').version);
    if (how === 'daemon') {
      cp.spawn(process.execPath, ['daemon.js'], { detached: true, stdio: 'ignore' }).unref();
      while (!fs.existsSync('pid'));
    }
    if (how === 'hand over') process.exit(cp.spawnSync(next, { stdio: 'ignore' }).status);`;
  const daemon = "require('fs').writeFileSync('pid', String(process.pid)); setTimeout(() => {}, 120000);";
  const [one, two] = ['1', '2'].map((version) =>
    exeOf(
      { version, scripts: { start: 'node main.js' } },
      {
        'main.js': main,
        'daemon.js': daemon,
        'node_modules/dep/addon.node': Buffer.concat([addon, Buffer.from(version)]),
      },
    ),
  );
  const cwd = tempDir();
  const read = (path) => readFileSync(join(cwd, 'sample-home', path), 'latin1');
  wine.succeed(one, ['daemon'], { cwd });
  expect(wine.run(two, [], { cwd }).stderr).toMatch(new RegExp(`^ERR_HOME: .*process ${read('pid')}\\b`));
  wine.succeed('taskkill', ['/f', '/pid', read('pid')]);
  wine.succeed(two, [], { cwd });
  wine.succeed(one, ['hand over', two], { cwd });
  expect([read('log.txt'), read('node_modules/dep/addon.node').at(-1)]).toEqual(['1212', '2']);
});
