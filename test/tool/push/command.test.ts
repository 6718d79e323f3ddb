import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import express from 'express';
import { describe, expect, it } from 'vitest';
import { generateKeys } from '../../../src/pack.js';
import { hostTarget } from '../../../src/runtime/executable/platform.js';
import {
  boxOf,
  cli,
  contentOf,
  FIRST,
  KEYS,
  listen,
  PACKED,
  proxyTo,
  SECOND,
  startApp,
} from '../../runtime/update/rig.js';
import { tempDir } from '../../support/folders.js';

const key = join(tempDir({ 'release.key': KEYS.privateKey }), 'release.key');
const site = `site=${tempDir({ ...FIRST, 'hollow/': '', 'app.js.map': '{}' })}`;

it('lists the difference, pushes it, finds nothing more to do, and resets', async () => {
  const [app, temporary] = [await startApp(), tempDir()];
  const env = { TMPDIR: temporary, TEMP: temporary };
  const push = (...more) => cli(['push', app.url, '-b', site, '--key', key, '--exclude', '*.map', ...more], env);
  expect(await push('--dry-run')).toEqual({
    status: 0,
    stdout:
      '+ hollow/\n+ new/one.txt\n~ index.html\n- old/gone.txt\nsite: 2 added, 1 changed, 1 removed (a dry run: nothing was changed)\n',
    stderr: '',
  });
  expect(contentOf(app.site)).toEqual(PACKED);
  expect((await push()).stdout).toMatch(/^site: update 1 is live: 2 added, 1 changed, 1 removed \(sent .*B\)\n$/);
  expect([contentOf(app.site), readdirSync(temporary)]).toEqual([FIRST, []]);
  expect((await push()).stdout).toBe('site: up to date\n');
  const reset = await cli(['push', app.url, '-b', 'site', '--reset'], { BOXPACK_KEY: KEYS.privateKey });
  expect(reset.stdout).toContain('site: back to the packed box');
  expect(contentOf(app.site)).toEqual(PACKED);
});

it("takes the key and the globs from the config, and none of the config's boxes", async () => {
  const app = await startApp();
  const config = JSON.stringify({ key, exclude: '*.map', boxes: { other: 'other' } });
  const file = join(tempDir({ 'boxpack.config.json': config, 'other/a': '' }), 'boxpack.config.json');
  expect(await cli(['push', app.url, '-b', site, '--config', file])).toMatchObject({ status: 0, stderr: '' });
  expect(contentOf(app.site)).toEqual(FIRST);
});

it('pushes a box of the config in its shape, and warns when a folder takes its place', async () => {
  const app = await startApp();
  const replace = [
    { files: '*.html', find: '@V@', with: '2' },
    { files: '*.htm', find: 'unused', with: '' },
  ];
  const config = JSON.stringify({ key, boxes: { site: { from: 'web', exclude: '*.draft', replace } } });
  const dir = tempDir({ 'boxpack.config.json': config, 'web/a.html': 'v@V@', 'web/secret.draft': '' });
  const push = (...flags) => cli(['push', app.url, '--config', join(dir, 'boxpack.config.json'), ...flags]);
  expect((await push('-b', 'site')).stderr).toContain(
    "No file of box 'site' matches the files in which to replace 'unused'",
  );
  expect(contentOf(app.site)).toEqual({ 'a.html': 'v2' });
  expect((await push('-b', `site=${dir}/web`, '--dry-run')).stderr).toContain('whose settings are not applied');
});

/** Runs `push` with this config, whose folder holds these files. */
function pushWith(boxes, files) {
  const dir = tempDir({ 'boxpack.config.json': JSON.stringify({ key, boxes }), ...files });
  return (url, ...flags) => cli(['push', url, '--config', join(dir, 'boxpack.config.json'), ...flags]);
}

it('opens no box of the config but those that it pushes', async () => {
  const app = await startApp();
  const unset = { from: 'web', replace: { files: '*', find: 'x', with: { env: 'BOXPACK_TEST_UNSET' } } };
  const push = pushWith({ site: 'web', unset, missing: 'nowhere' }, { 'web/a': 'x' });
  expect(await push(app.url, '-b', 'site')).toMatchObject({ status: 0, stderr: '' });
  expect(contentOf(app.site)).toEqual({ a: 'x' });
  expect(await push(app.url, '-b', site)).toMatchObject({ status: 0 });
});

describe('a box with targets', () => {
  const forms = ['win-arm64', 'darwin', 'linux'].map((targets) => ({ from: targets, targets }));
  const files = { 'win-arm64/tool': 'win', 'darwin/tool': 'darwin', 'linux/tool': 'linux', 'any/tool': 'win' };
  const [push, pushLinux] = [[...forms, { from: 'any' }], forms[2]].map((site) => pushWith({ site }, files));
  const own = hostTarget().split('-')[0];

  /** An app that names this platform in its listing, or none. */
  async function appOn(target) {
    const app = await startApp();
    const { url } = await proxyTo(app.url, async (_, forward) => {
      const { status, headers, raw, ...fields } = await forward();
      if (!fields.packed) return { status, headers, raw };
      const body = gzipSync(JSON.stringify({ ...fields, target }));
      return { status, headers: { ...headers, 'content-length': body.length }, raw: body };
    });
    return { url, tool: () => contentOf(app.site).tool };
  }

  it("is pushed in the form for the server's platform", async () => {
    for (const target of ['win-arm64', 'darwin-x64', 'linux-arm64']) {
      const app = await appOn(target);
      expect(await push(app.url, '-b', 'site')).toMatchObject({ status: 0, stderr: '' });
      expect(app.tool()).toBe(target.split('-')[0]);
    }
    const app = await startApp();
    expect(await push(app.url, '-b', 'site')).toMatchObject({ status: 0, stderr: '' });
    expect(contentOf(app.site)).toEqual({ tool: own });
  });

  it('is not pushed to a server that it is not for, or that --target is wrong about', async () => {
    const app = await appOn('darwin-arm64');
    expect((await pushLinux(app.url, '-b', 'site')).stderr).toContain("keeps box 'site' out of darwin-arm64");
    expect((await push(app.url, '-b', 'site', '--target', 'linux-x64')).stderr).toContain('runs on darwin-arm64');
    expect(app.tool()).toBeUndefined();
  });

  it('follows --target where the server names no platform, or else this machine, with a warning', async () => {
    const app = await appOn(undefined);
    expect(await push(app.url, '-b', 'site', '--target', 'win-arm64')).toMatchObject({ status: 0, stderr: '' });
    expect(app.tool()).toBe('win');
    expect((await push(app.url, '-b', 'site')).stderr).toContain(`is taken for ${hostTarget()}`);
    expect(app.tool()).toBe(own);
  });
});

it.each([
  ['web/public', ['public', 'web/public'], { 'web/public': null }, 'web/public'],
  ['web/public', ['public', 'web/public'], {}, 'web/public'],
  ['../public/', ['../public'], {}, '../public'],
  ['./web/public', ['public'], {}, 'public'],
  ['/srv/public', ['public'], {}, 'public'],
  ['vendor/ui.zip', ['ui'], {}, 'ui'],
  ['web/public=dist', ['web/public'], {}, 'web/public'],
])('resets with -b %s, among %j and with the config %j, the box %s', async (flag, names, boxes, expected) => {
  const apps = await Promise.all(names.map((name) => startApp({ box: boxOf(PACKED, name) })));
  for (const app of apps) await app.push(FIRST, { name: app.site.name });
  const url = await listen(express().use(apps.map((app) => app.site.handler)));
  expect((await pushWith(boxes)(url, '-b', flag, '--reset')).stdout).toContain(`${expected}: back to the packed box`);
  expect(apps.map((app) => contentOf(app.site))).toEqual(names.map((name) => (name === expected ? PACKED : FIRST)));
});

it('pushes several boxes in turn', async () => {
  const [one, two] = [await startApp(), await startApp({ box: boxOf(PACKED, 'mail') })];
  const url = await listen((req, res) => one.site.handler(req, res, () => two.site.handler(req, res)));
  await cli(['push', url, '-b', `site=${tempDir(FIRST)}`, '-b', `mail=${tempDir(SECOND)}`, '--key', key]);
  expect([contentOf(one.site), contentOf(two.site)]).toEqual([FIRST, SECOND]);
});

it('exits with 1 and one line when it is refused', async () => {
  const app = await startApp();
  const result = await cli(['push', app.url, '-b', site], { BOXPACK_KEY: generateKeys().privateKey });
  expect(result).toEqual({ status: 1, stdout: '', stderr: expect.stringMatching(/^error: .*not signed by.*\n$/) });
});

it('says that it tries again, and then that it timed out', async () => {
  const url = await listen(() => {});
  const result = await cli(['push', url, '-b', site, '--key', key, '--timeout', '0.1', '--retries', '1']);
  expect(result).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^warning: .*again.\nerror: .*timed out.*\n$/),
  });
});

it.each([
  ['no key', (url) => [url, '-b', site], 'must be signed'],
  ['no box', (url) => [url, '--key', key], '--box'],
  ['one name twice', (url) => [url, '-b', site, '-b', site, '--key', key], 'Two boxes'],
  ['a URL without a scheme', (url) => [url.replace('http://', ''), '-b', site, '--key', key], 'must begin with'],
  ['a timeout that is no number', (url) => [url, '-b', site, '--key', key, '--timeout', 'soon'], 'seconds'],
  ['a reset of some files', (url) => [url, '-b', 'site', '--key', key, '--reset', '--include', 'a'], 'cannot be used'],
])('exits with 2 for %s', async (_, args, message) => {
  const { url } = await startApp();
  expect(await cli(['push', ...args(url)])).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});
