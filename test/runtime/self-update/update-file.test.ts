import { chmodSync, copyFileSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { brotliCompressSync, gunzipSync, gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { generateKeys } from '../../../src/pack.js';
import { rawPublicKey } from '../../../src/runtime/payload/signature.js';
import { cutBlocks } from '../../../src/runtime/self-update/blocks.js';
import { readList, signedList } from '../../../src/runtime/self-update/release-list.js';
import { updateFile } from '../../../src/runtime/self-update/update-file.js';
import { memoryBytes } from '../../../src/runtime/system/bytes.js';
import { signerOf } from '../../../src/tool/pack/keys.js';
import { selfUpdate } from '../../../src/update.js';
import { installed, packageWith } from '../../support/apps.js';
import { noise } from '../../support/content.js';
import { tempDir } from '../../support/folders.js';
import { ROOT } from '../../support/programs.js';
import { copyOf, sha256 } from '../../support/release.js';
import { builtOnStandIn, fileAnswer, host, releasedStandIn } from '../../support/releases.js';

const { privateKey, publicKey } = generateKeys();
const hashOf = (path) => sha256(readFileSync(path));
const DEPENDENCY = Object.fromEntries(Array.from({ length: 100 }, (_, at) => [`${at}.bin`, noise(15_000, at + 1)]));
const isArchive = (request) => !request.url.includes('release.json');

/** `installedAt` gives it a large dependency, whose files have that time. */
async function versionOf(version, { name = 'tool', key = privateKey, target, installedAt } = {}) {
  const files = installedAt ? installed('big', {}, DEPENDENCY) : {};
  const dependencies = installedAt ? { big: '1' } : {};
  const main = `console.log('${version}'); ${'/'.repeat(version.length * 100)}`;
  const dir = packageWith({ name, version, bin: 'main.js', dependencies }, { 'main.js': main, ...files });
  for (const path of Object.keys(files)) utimesSync(join(dir, path), installedAt, installedAt);
  const app = await builtOnStandIn({ package: dir, privateKey: key }, target);
  return { app, dir: await releasedStandIn(app, key) };
}

function update(path, url, { version = '1.0.0', ...more } = {}) {
  const request = { url: new URL(url), publicKey: rawPublicKey(publicKey), prerelease: false, checkOnly: false };
  return updateFile({ path, name: 'tool', version, target: 'linux-x64' }, { ...request, ...more });
}

function expectOnly(path, like) {
  expect([readdirSync(dirname(path)), hashOf(path)]).toEqual([['app'], hashOf(like)]);
}

let one;
let two;
beforeAll(async () => {
  one = await versionOf('1.0.0', { installedAt: 1e9 });
  two = await versionOf('1.10.0', { installedAt: 1.5e9 });
});

it('fetches little of a package whose dependencies were installed anew, and keeps the mode', async () => {
  const [path, site, seen] = [copyOf(one.app), await host(two.dir), []];
  chmodSync(path, 0o550);
  const { mode } = statSync(path);
  expect(await update(path, site.url, { onProgress: (each) => seen.push(each) })).toEqual({ version: '1.10.0' });
  expectOnly(path, two.app);
  expect(statSync(path).mode).toBe(mode);
  expect(site.sent).toBeLessThan(statSync(path).size / 2);
  const fetched = site.sent - statSync(join(two.dir, 'release.json')).size;
  expect([seen[0], seen.at(-1)]).toEqual([0, fetched].map((bytes) => ({ bytes, totalBytes: fetched })));
  // The process that asks again is still the old version.
  expect(await update(path, site.url)).toBeUndefined();
});

const encoded = ({ status, headers, body }, encoding, encode) => ({
  status,
  headers: { ...headers, 'content-encoding': encoding },
  body: encode(body),
});
const fastBrotli = (bytes) => brotliCompressSync(bytes, { params: { 1: 0 } });

it.each([
  ['ignores ranges', (bytes) => fileAnswer(bytes)],
  ['gives short ranges', (bytes, range) => fileAnswer(bytes, range, 20_000)],
  ['gives another range', (bytes, range) => fileAnswer(bytes, range && 'bytes=0-5')],
  ['compresses whole files', (bytes) => encoded(fileAnswer(bytes), 'br', fastBrotli)],
  ['compresses each range', (bytes, range) => encoded(fileAnswer(bytes, range), 'gzip', gzipSync)],
  [
    'gives ranges of a compressed copy',
    (bytes, range) => encoded(fileAnswer(gzipSync(bytes), range), 'gzip', (b) => b),
  ],
  [
    'calls a .tar.gz encoded',
    (bytes, range) => (bytes[0] === 0x1f ? encoded(fileAnswer(bytes, range), 'gzip', (b) => b) : fileAnswer(bytes)),
  ],
])('updates from a host that %s', async (_, answer) => {
  const [path, site] = [copyOf(one.app), await host(two.dir, (bytes, { headers }) => answer(bytes, headers.range))];
  await update(path, site.url);
  expectOnly(path, two.app);
});

it.each(['latest', 'latest/', 'latest/release.json'])(
  'follows redirects to another host from %s, with its query',
  async (end) => {
    const [path, store] = [copyOf(one.app), await host(two.dir)];
    const front = await host(two.dir, (_, { url }) => ({
      status: 302,
      headers: { location: store.url + url.slice(1) },
      body: '',
    }));
    await update(path, `${front.url}${end}?token=1`);
    expectOnly(path, two.app);
    expect(new Set(front.requests)).toEqual(
      new Set(['/latest/release.json?token=1', '/latest/tool-1.10.0-linux-x64.tar.gz?token=1']),
    );
    expect(store.sent).toBeLessThan(statSync(path).size / 2);
  },
);

describe('changes nothing', () => {
  const flipped = (bytes) => bytes.map((byte, at) => byte ^ Number(at % 999 === 0));
  it.each([
    [
      'damages the archive',
      'ERR_RELEASE_DAMAGED',
      (bytes, request) => fileAnswer(flipped(bytes), request.headers.range),
    ],
    ['has half of the archive', 'ERR_RELEASE_FETCH', (bytes) => fileAnswer(bytes.subarray(0, 700_000))],
    [
      'cuts the connection',
      'ERR_RELEASE_FETCH',
      (bytes, _, response) => void response.write(bytes.subarray(0, 700_000), () => response.destroy()),
    ],
    ['fails', 'ERR_RELEASE_FETCH', () => ({ status: 503, body: '' })],
    [
      'redirects for ever',
      'ERR_RELEASE_FETCH',
      (_, { url }) => ({ status: 307, headers: { location: url }, body: '' }),
    ],
  ])('when the host %s', async (_, code, answer) => {
    const path = copyOf(one.app);
    const site = await host(two.dir, (bytes, ...rest) =>
      isArchive(rest[0]) ? answer(bytes, ...rest) : fileAnswer(bytes),
    );
    const error = await update(path, `${site.url}?token=secret`).catch((each) => each);
    expect(error).toMatchObject({ code, message: expect.not.stringContaining('secret') });
    expectOnly(path, one.app);
  });

  it.each([
    ['another key', 'ERR_RELEASE_SIGNATURE', { key: generateKeys().privateKey }],
    ['another app', 'ERR_RELEASE_MISMATCH', { name: '@other/tool' }],
    ['another target', 'ERR_RELEASE_MISMATCH', { target: 'linux-arm64' }],
  ])('for a release of %s', async (_, code, how) => {
    const [path, site] = [copyOf(one.app), await host((await versionOf('2.0.0', how)).dir)];
    await expect(update(path, site.url)).rejects.toMatchObject({ code });
    expectOnly(path, one.app);
  });

  it('for a file whose blocks are as signed and whose hash is not', async () => {
    const { dir } = await versionOf('2.0.0');
    const { signature: _, ...fields } = JSON.parse(readFileSync(join(dir, 'release.json')));
    fields.targets['linux-x64'].sha256 = '0'.repeat(64);
    writeFileSync(join(dir, 'release.json'), signedList(fields, signerOf(privateKey)));
    const path = copyOf(one.app);
    await expect(update(path, (await host(dir)).url)).rejects.toMatchObject({ code: 'ERR_RELEASE_DAMAGED' });
    expectOnly(path, one.app);
  });

  it('for an older version, nor for a pre-release unless it is asked to', async () => {
    const path = copyOf(one.app);
    const candidate = await versionOf('2.0.0-rc.1');
    for (const { dir } of [await versionOf('0.9.0'), await versionOf('1.0.0-rc.1'), candidate])
      expect(await update(path, (await host(dir)).url)).toBeUndefined();
    expectOnly(path, one.app);
    await update(path, (await host(candidate.dir)).url, { prerelease: true });
    expectOnly(path, candidate.app);
  });

  it('when it is only to check', async () => {
    const [path, site] = [copyOf(one.app), await host(two.dir)];
    expect(await update(path, site.url, { checkOnly: true })).toEqual({ version: '1.10.0' });
    expect(site.requests).toEqual(['/release.json']);
    expectOnly(path, one.app);
  });

  it('when it is aborted while the host is silent', async () => {
    const [path, control] = [copyOf(one.app), new AbortController()];
    const site = await host(two.dir, (bytes, request) => (isArchive(request) ? control.abort() : fileAnswer(bytes)));
    await expect(update(path, site.url, { signal: control.signal })).rejects.toThrow('aborted');
    expectOnly(path, one.app);
  });

  it('when a later version has been put in place meanwhile', async () => {
    const [path, three] = [copyOf(one.app), await versionOf('3.0.0')];
    const site = await host(two.dir, async (bytes, request) => {
      if (isArchive(request)) await update(path, (await host(three.dir)).url);
      return fileAnswer(bytes);
    });
    expect(await update(path, site.url)).toEqual({ version: '3.0.0' });
    expectOnly(path, three.app);
  });
});

it('fetches all when what it has reused turns out wrong', async () => {
  const path = copyOf(one.app);
  const site = await host(two.dir);
  const spoilt = readFileSync(path).fill(0, 700_000, 700_100);
  await update(path, site.url, {
    onProgress: ({ bytes }) => bytes === 0 && writeFileSync(path, spoilt, { flag: 'r+' }),
  });
  expectOnly(path, two.app);
  expect(site.sent).toBeGreaterThan(1_500_000);
});

it('updates from a release of format 1, and cuts blocks as that did', async () => {
  const dir = join(ROOT, 'test/fixtures/release-1');
  const key = rawPublicKey(readFileSync(join(dir, 'release.pub')));
  const { archive, size, blocks } = readList(readFileSync(join(dir, 'release.json')), key, '').targets.get('linux-x64');
  const executable = gunzipSync(readFileSync(join(dir, archive))).subarray(512, 512 + size);
  const path = join(tempDir(), 'app');
  copyFileSync(one.app, path);
  expect(await update(path, (await host(dir)).url, { publicKey: key })).toEqual({ version: '1.1.0' });
  expect(hashOf(path)).toBe(sha256(executable));
  const keys = [];
  for await (const each of cutBlocks(memoryBytes(executable, ''))) keys.push(each.key);
  expect(keys.length).toBeGreaterThan(1);
  expect(keys).toEqual(blocks.map((each) => each.key));
});

it('is an error under plain Node, before anything is fetched', async () => {
  const site = await host(two.dir);
  await expect(selfUpdate({ url: site.url, publicKey })).rejects.toMatchObject({ code: 'ERR_NOT_EXECUTABLE' });
  expect(site.requests).toEqual([]);
});

it.each([
  undefined,
  {},
  { url: 'file:///tmp' },
  { url: 'http://127.0.0.1', check: true },
  { url: 'http://127.0.0.1', checkOnly: 'yes' },
])('refuses the options %j', (options) => expect(selfUpdate(options)).rejects.toMatchObject({ code: 'EINVAL' }));
