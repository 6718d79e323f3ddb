// The page on Docker and systemd, with what they set up made by hand: real mounts, in a namespace that ends with each run.
import { chmodSync, copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { built, installed, packageWith } from '../support/apps.js';
import { tempDir } from '../support/folders.js';
import { ROOT, run } from '../support/programs.js';

const PAGE = readFileSync(join(ROOT, 'docs/deploying.md'), 'utf8');
const MAIN = `
  const path = require('path');
  require('fs').appendFileSync(path.resolve(process.argv[2] ?? 'visits'), '+');
  console.log(process.getuid(), require('child_process').execFileSync(path.join(require.resolve('helper'), '../run')).toString().trim(), __dirname);`;

let server;
let command;
beforeAll(() => {
  const make = (manifest) => {
    const files = { 'main.js': MAIN, ...installed('helper', {}, { 'index.js': '', run: '#!/bin/sh\necho ran' }) };
    const dir = packageWith({ name: 'shop', dependencies: { helper: '1' }, ...manifest }, files);
    chmodSync(join(dir, 'node_modules/helper/run'), 0o755);
    return built(dir).exec;
  };
  [server, command] = [make({ scripts: { start: 'node main.js' } }), make({ bin: 'main.js' })];
});

/** A root that is read-only but for `volumes`, which all can write to, as a Kubernetes emptyDir. It runs as user 10001. */
function container(volumes) {
  const root = tempDir({ 'tmp/': '', 'proc/': '', 'dev/': '', 'usr/': '', 'srv/': '', 'home/': '' });
  const sources = Object.keys(volumes).map((point) => {
    mkdirSync(join(root, point), { recursive: true });
    const source = tempDir();
    chmodSync(source, 0o777);
    return source;
  });
  const system = ['/usr', '/proc', '/dev'].map((path) => `mount --rbind ${path} .${path}`);
  const links = ['bin', 'lib', 'lib64'].map((name) => `ln -sfn usr/${name} ${name}`);
  const mounts = Object.entries(volumes).map(
    ([point, flags], at) => `mount --bind ${sources[at]} .${point}; mount -o remount,bind,${flags} .${point}`,
  );
  const script = [
    ...links,
    `mount --bind ${root} ${root}; cd ${root}`,
    ...system,
    ...mounts,
    'mount -o remount,bind,ro .',
    'mount --move . /',
    'exec chroot . "$@"',
  ];
  return {
    sources,
    run(exec, env, args = []) {
      copyFileSync(exec, join(root, 'srv/shop'));
      const variables = Object.entries({ HOME: '/home', ...env }).map(([name, value]) => `${name}=${value}`);
      const asUser = [
        'unshare',
        '--map-user=10001',
        '--map-group=10001',
        'env',
        '-i',
        ...variables,
        '/srv/shop',
        ...args,
      ];
      return run('unshare', ['--map-root-user', '--mount', 'sh', '-ec', script.join('; '), 'sh', ...asUser], {
        cwd: root,
      });
    },
  };
}

it.each([
  ['Dockerfile', /^ENV (BOXPACK_\w+)=(\S+)/gm, /^VOLUME (\S+)/m],
  ['unit', /^Environment=(BOXPACK_\w+)=(\S+)/gm, /^StateDirectory=(\S+)/m],
])("runs a server and a command with the page's %s, and keeps the data", (name, variables, volume) => {
  const env = Object.fromEntries([...PAGE.matchAll(variables)].map(([, key, value]) => [key, value]));
  const point = (name === 'unit' ? '/var/lib/' : '') + volume.exec(PAGE)[1];
  const { sources, run: start } = container({ [point]: 'rw' });
  for (const _ of ['first', 'again'])
    expect(start(server, env)).toMatchObject({ stdout: `10001 ran ${env.BOXPACK_HOME}\n`, stderr: '' });
  expect(readFileSync(join(sources[0], env.BOXPACK_HOME.slice(point.length), 'visits'), 'utf8')).toBe('++');
  expect(start(command, env, [`${point}/visits`]).stdout).toContain(`10001 ran ${env.BOXPACK_CACHE}/files/`);
});

it('gives the way out on a read-only root, and that way works', () => {
  const { run: start } = container({ '/tmp': 'rw' });
  expect(start(server, {}).stderr).toMatch(/^EROFS: The app's home, '.shop-home', cannot be written.*BOXPACK_HOME/);
  expect(start(command, {}).stderr).toMatch(/no private place.*Set BOXPACK_CACHE.*inside a shared volume/s);
  expect(start(command, { BOXPACK_CACHE: '/tmp' }).stderr).toContain("other users can write to '/tmp'");
  expect(start(command, { BOXPACK_CACHE: '/tmp/cache' }, ['/tmp/visits']).stdout).toContain('10001 ran /tmp/cache/');
});

it('passes over a place that is mounted noexec, for a tree with a program', () => {
  const { sources, run: start } = container({ '/home': 'noexec', '/tmp': 'rw' });
  for (const source of sources) chmodSync(source, 0o700);
  for (const _ of ['first', 'again'])
    expect(start(command, {}, ['/tmp/visits']).stdout).toContain('10001 ran /tmp/boxpack-10001/');
  expect(readdirSync(join(sources[0], '.cache/boxpack/files'))).toEqual(['runs']);
});

it("has a unit that systemd's own check accepts", () => {
  const unit = /^\[Unit\].*?(?=^```)/ms.exec(PAGE)[0];
  const file = join(tempDir(), 'shop.service');
  writeFileSync(file, unit.replace(/^ExecStart=.*/m, `ExecStart=${server}`));
  const { status, stderr } = run('systemd-analyze', ['verify', file]);
  expect([status, stderr.split('\n').filter((line) => line.includes('shop.service'))]).toEqual([0, []]);
});
