// Random days in the life of a home, held against a model of what has to be in it. A kill comes at a chosen call of
// node:fs, so that a seed gives the same day again.
import { cpSync, existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, it } from 'vitest';
import { readTree, tempDir } from '../support/folders.js';
import { fuzzing } from '../support/fuzzing.js';
import { machine, packageAt, shop } from '../support/shop.js';

const KILLER = `
  const fs = require('node:fs');
  let left = Number(process.env.KILL_AFTER);
  for (const name of ['renameSync', 'mkdirSync', 'rmdirSync', 'unlinkSync', 'rmSync', 'symlinkSync', 'writeSync', 'fsyncSync']) {
    const call = fs[name];
    fs[name] = (...args) => (left-- === 0 ? process.kill(process.pid, 'SIGKILL') : call(...args));
  }`;
const STORES = { app: "'.'", dep: "require('dep').dir", lib: "require('lib').dir" };
const SEEN =
  "[VERSION, require('./parts/a'), read('view.txt'), require('dep').word, require('dep/deep/b'), require('lib').word].join()";

/** The dependency lies as npm puts it in 0 and 1, and as pnpm does in 2 and 3. Only the odd ones have `extra`. */
function version(number) {
  const code = `exports.word = '${number}'; exports.dir = __dirname;`;
  const word = `module.exports = '${number}';`;
  const dep = number < 2 ? 'node_modules/dep' : `node_modules/.pnpm/dep@${number}/node_modules/dep`;
  const files = {
    'parts/a.js': word,
    'view.txt': `${number}`,
    'settings.ini': `default ${number}`,
    [`only-${number}/x.js`]: '',
    ...packageAt(dep, code, { 'deep/b.js': word, [`only-${number}.js`]: word }),
    ...packageAt('packages/lib', code),
    ...(number % 2 && packageAt('node_modules/extra', word)),
  };
  const links = { 'node_modules/lib': 'packages/lib', ...(number >= 2 && { 'node_modules/dep': dep }) };
  return shop(number, files, { links, dependencies: { dep: '*', lib: '*', ...(number % 2 && { extra: '*' }) } });
}

let apps;
let killer;
beforeAll(() => {
  apps = [0, 1, 2, 3].map(version);
  killer = join(tempDir({ 'killer.cjs': KILLER }), 'killer.cjs');
});

const build = fc.nat(3);
const step = fc.oneof(
  { weight: 4, arbitrary: fc.record({ write: fc.constantFrom('app', 'dep', 'lib'), build }) },
  { weight: 6, arbitrary: fc.record({ killAfter: fc.nat(45), build }) },
  { weight: 3, arbitrary: fc.record({ harm: fc.constantFrom('edit', 'delete', 'break', 'move', 'restore'), build }) },
  { weight: 1, arbitrary: fc.record({ rivals: fc.tuple(build, build), build }) },
);

async function playDay(steps) {
  const user = machine();
  const data = { app: '', dep: '', lib: '' };
  let settings;

  function check(number) {
    const stores = Object.values(STORES).map(
      (dir) => `fs.existsSync(${dir} + '/store') ? read(${dir} + '/store') : ''`,
    );
    expect(user.ask(apps[number], `[${SEEN}, ${stores}].join(' ')`)).toBe(
      [Array(6).fill(number).join(), ...Object.values(data)].join(' ').trim(),
    );
    expect(user.read('settings.ini')).toBe(settings ?? `default ${number}`);
    const code = Object.keys(readTree(user.home)).filter((path) => !path.startsWith('.boxpack-home/'));
    expect(code.filter((path) => /only-\d/.test(path) && !path.includes(`only-${number}`))).toEqual([]);
    expect(code.filter((path) => path.includes('.boxpack-tmp'))).toEqual([]);
    expect(existsSync(user.at('node_modules/extra'))).toBe(number % 2 === 1);
  }

  const harms = {
    edit() {
      settings = `mine ${readFileSync(user.at('settings.ini')).length}`;
      writeFileSync(user.at('settings.ini'), settings);
    },
    delete: () => ['view.txt', 'node_modules/dep/deep'].map((path) => rmSync(user.at(path), { recursive: true })),
    break: () => writeFileSync(user.at('node_modules/dep/index.js'), 'throw 1'),
    move() {
      renameSync(user.home, `${user.home}-moved`);
      user.ask(apps[0], 'VERSION', { env: { BOXPACK_HOME: `${user.home}-moved` } });
      renameSync(`${user.home}-moved`, user.home);
    },
    restore() {
      const backup = join(tempDir(), 'backup');
      cpSync(user.home, backup, { recursive: true, verbatimSymlinks: true, filter: (path) => !path.endsWith('.sock') });
      rmSync(user.home, { recursive: true });
      renameSync(backup, user.home);
    },
  };

  /** Of two builds that start beside a server, neither may change what it sees. Each then runs its own files. */
  async function contend(number, rivals) {
    const server = await user.serve(apps[number]);
    const waiting = rivals.map((rival) => user.serve(apps[rival]).then((other) => other.ask(SEEN).finally(other.stop)));
    const answers = Promise.allSettled(waiting);
    await new Promise((resolve) => setTimeout(resolve, 500));
    expect(await server.ask(SEEN)).toBe(Array(6).fill(number).join());
    await server.kill();
    for (const [at, { value, reason }] of (await answers).entries()) {
      expect(value ?? reason.message).toMatch(new RegExp(`^${Array(6).fill(rivals[at])}$|^ERR_HOME`));
    }
  }

  for (const { build: number, write, killAfter, harm, rivals } of steps) {
    if (killAfter !== undefined) {
      user.attempt(apps[number], 'VERSION', { env: { NODE_OPTIONS: `--require ${killer}`, KILL_AFTER: killAfter } });
      continue;
    }
    if (rivals) await contend(number, rivals);
    check(number);
    if (harm) harms[harm]();
    if (!write) continue;
    user.ask(apps[number], `fs.appendFileSync(${STORES[write]} + '/store', '${number}')`);
    data[write] += number;
  }
  check(0);
}

it('loses no data and shows one version, through writes, edits, upgrades, rollbacks, kills and second builds', () =>
  fc.assert(fc.asyncProperty(fc.array(step, { minLength: 20, maxLength: 20 }), playDay), {
    ...fuzzing(8),
    endOnFailure: true,
  }));
