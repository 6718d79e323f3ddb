// One workspace, installed by each package manager, whose packages share their state.
import { readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { tempDir, writeTree } from '../support/folders.js';
import { linkedDir } from '../support/linked.js';
import { boxpackOk, cliEnv, succeed } from '../support/programs.js';
import { onDriveZ, startWine } from '../support/wine.js';

/** Yarn does not read it from npm's settings. */
const REGISTRY = succeed('npm', ['config', 'get', 'registry']).trim();
const PNPM = ['pnpm@10', 'pnpm'];
const YARN_4 = ['@yarnpkg/cli-dist@4', 'yarn'];
const yarnSettings = (linker) => ({
  'yarn.lock': '',
  '.yarnrc.yml': `nodeLinker: ${linker}\nenableTelemetry: false\nenableImmutableInstalls: false\nnpmRegistryServer: ${REGISTRY}\n`,
});
const MAIN = `
  const log = require('writer');
  import('state').then(({ default: state }) => {
    const versions = [require('ms/package.json').version, log.msVersion, typeof require('debug')];
    console.log(state.get('key'), ...versions, log.append());
  });`;
const WRITER = `
  const fs = require('fs'), file = __dirname + '/log.txt';
  require('state').set('key', 'shared');
  exports.msVersion = require('ms/package.json').version;
  exports.append = () => (fs.appendFileSync(file, 'x'), fs.readFileSync(file, 'utf8'));`;
const printed = (log) => `shared 2.0.0 2.1.3 function ${log}\n`;

/** `range` is how the package manager names a package of the workspace. */
function workspace([tool, command], range, more = {}) {
  const manifest = (name, dependencies, rest) => ({ name, version: '1.0.0', dependencies, ...rest });
  const app = { writer: range, state: range, ms: '2.0.0', debug: '4.3.7' };
  const dir = linkedDir({
    'package.json': { private: true, workspaces: ['packages/*'] },
    'pnpm-workspace.yaml': 'packages: [packages/*]',
    'packages/app/package.json': manifest('app', app, { scripts: { start: 'node main.js' } }),
    'packages/app/main.js': MAIN,
    'packages/writer/package.json': manifest('writer', { state: range, ms: '2.1.3' }),
    'packages/writer/index.js': WRITER,
    'packages/state/package.json': manifest('state', {}),
    'packages/state/index.js': 'module.exports = new Map();',
    ...more,
  });
  succeed('npx', ['--yes', ...(tool ? ['--package', tool] : []), command, 'install'], { cwd: dir });
  return dir;
}

/** Builds the app into a folder of its own. */
function built(dir, ...args) {
  const app = join(tempDir(), 'app');
  boxpackOk(['build', ...args, '--out', app], { cwd: join(dir, 'packages/app') });
  return app;
}

const runIn = (cwd, app) => succeed(app, [], { cwd, env: { ...cliEnv(), PATH: '' } });

it.each([
  ['npm', [undefined, 'npm'], '*', {}],
  ['pnpm', PNPM, 'workspace:*', {}],
  ['Yarn 1', ['yarn@1', 'yarn'], '*', { '.yarnrc': `registry "${REGISTRY}"` }],
  ['Yarn 4', YARN_4, 'workspace:*', yarnSettings('node-modules')],
  ["Yarn 4's pnpm linker", YARN_4, 'workspace:*', yarnSettings('pnpm')],
])('runs as installed by %s, and keeps what a package of it writes over an upgrade', (_, manager, range, more) => {
  const [dir, cwd] = [workspace(manager, range, more), tempDir()];
  const first = built(dir);
  const second = built(writeTree(dir, { 'packages/writer/index.js': `${WRITER}\n// Changed.` }));
  renameSync(join(dir, 'packages'), join(dir, 'away'));
  expect([first, first, second].map((app) => runIn(cwd, app))).toEqual(['x', 'xx', 'xxx'].map(printed));
  expect(readFileSync(join(cwd, 'app-home/_workspace/packages/writer/log.txt'), 'utf8')).toBe('xxx');
});

describe('with pnpm', () => {
  let wine;
  afterAll(() => wine?.stop());

  it('runs the TypeScript of a package of the workspace', () => {
    const dir = workspace(PNPM, 'workspace:*', {
      'packages/state/package.json': { name: 'state', version: '1.0.0', exports: './state.cts' },
      'packages/state/state.cts': 'module.exports = new Map<string, string>();',
    });
    expect(runIn(tempDir(), built(dir, '--node', '24'))).toBe(printed('x'));
  });

  it('shares the state between a bundle and what it carries', () => {
    const app = built(workspace(PNPM, 'workspace:*'), 'main.js', '--external', 'writer', '--external', 'debug');
    expect(runIn(tempDir(), app)).toBe(printed('x'));
  });

  it('runs on Windows, in a home and from the cache', () => {
    const [dir, cwd] = [workspace(PNPM, 'workspace:*'), tempDir()];
    const [inHome, cached] = [[], ['--no-home']].map((args) =>
      onDriveZ(`${built(dir, '--target', 'win-x64', ...args)}.exe`),
    );
    wine = startWine();
    expect([inHome, inHome, cached].map((exe) => wine.succeed(exe, [], { cwd }))).toEqual(
      ['x', 'xx', 'x'].map(printed),
    );
  });
});
