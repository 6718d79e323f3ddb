import { once } from 'node:events';
import { closeSync, existsSync, openSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it, vi } from 'vitest';
import { openExecutable } from '../../../src/index.js';
import { generateKeys } from '../../../src/pack.js';
import { rootOf } from '../../../src/runtime/box/box.js';
import { sha256 } from '../../../src/runtime/box/content.js';
import { openPayloadFile } from '../../../src/runtime/payload/file.js';
import { encodeTrailer } from '../../../src/runtime/payload/trailer.js';
import { knownPart, literalPart } from '../../../src/runtime/update/delta.js';
import { linesOf, treeDigest } from '../../../src/runtime/update/listing.js';
import { signClaim } from '../../../src/runtime/update/protocol.js';
import { signerOf } from '../../../src/tool/pack/keys.js';
import { planItems } from '../../../src/tool/pack/write/plan.js';
import { writePayload } from '../../../src/tool/pack/write/write-payload.js';
import { noise } from '../../support/content.js';
import { readTree, tempDir } from '../../support/folders.js';
import { flipByte, packed } from '../../support/packed.js';
import {
  actionOf,
  boxOf,
  contentOf,
  FIRST,
  intercept,
  KEYS,
  PACKED,
  proxyTo,
  pushTo,
  resetAt,
  SECOND,
  send,
  startApp,
} from './rig.js';

const signer = signerOf(KEYS.privateKey);
const stranger = generateKeys();

/** An app that has taken one push. */
async function updatedApp(options) {
  const app = await startApp(options);
  await app.push(FIRST);
  return app;
}

async function expectRefusal(app, asked, status, message) {
  const state = () => [contentOf(app.site), readTree(app.dir, 'latin1'), readdirSync(app.folder), app.errors.length];
  const before = state();
  const answer = await send(app.url, asked);
  expect(answer).toMatchObject({ status, message: expect.stringContaining(message) });
  expect(answer.packed).toBeUndefined();
  expect(state()).toEqual(before);
}

/** A request that quotes the current challenge. */
async function signed(app, claim, by = signer) {
  const { challenge } = await send(app.url, {
    headers: signClaim({ action: 'list', box: 'site', challenge: '' }, signer),
  });
  return { headers: signClaim({ box: 'site', challenge, ...claim }, by) };
}

async function upload(app, body, storedSize) {
  const claim = { action: 'update', size: body.length, sha256: sha256(body).toString('hex'), storedSize };
  return { ...(await signed(app, claim)), body };
}

const uploadFile = (app, path) => upload(app, gzipSync(literalPart(readFileSync(path))), readFileSync(path).length);

/** The second update of an app, made by hand so that any part of it can be wrong. */
async function updateFile({ note, changes, trees = {}, notes, ...options } = {}) {
  const path = join(tempDir(), 'update.zip');
  const listed = changes ?? JSON.stringify([{ path: 'x', kind: 'stored', from: '0', mode: 0o644, mtimeMs: 0 }]);
  const all = { '.boxpack/update': { 'changes.json': listed, 0: 'by hand' }, ...trees };
  const items = planItems(Object.entries(all).map(([name, files]) => ({ name, root: rootOf(boxOf(files)) })));
  const update = { version: 1, box: 'site', sequence: 2, packed: treeDigest(linesOf(rootOf(boxOf(PACKED)))), ...note };
  const fd = openSync(path, 'w+');
  await writePayload(fd, 0, items, { level: 0, signer, notes: { update, ...notes }, ...options });
  closeSync(fd);
  return path;
}

describe('a request', () => {
  it('is refused without a signature, and leaves no dir behind', async () => {
    const app = await startApp();
    expect(await send(app.url, {})).toMatchObject({ status: 403, code: 'ERR_UPDATE_SIGNATURE' });
    expect(await send(app.url, { method: 'GET' })).toMatchObject({ status: 405, headers: { allow: 'POST' } });
    expect(existsSync(app.dir)).toBe(false);
  });

  it.each(['list', 'reset'])('to %s is refused when another key has signed it', async (action) => {
    const app = await updatedApp();
    await expectRefusal(
      app,
      await signed(app, { action }, signerOf(stranger.privateKey)),
      403,
      'not signed by SHA256:',
    );
  });

  it('is refused when its claim is not the one that was signed, or its signature is none', async () => {
    const app = await updatedApp();
    const [list, reset] = [await signed(app, { action: 'list' }), await signed(app, { action: 'reset' })];
    const bare = signer.sign(Buffer.from(reset.headers['boxpack-claim'])).toString('base64url');
    for (const signature of [list.headers['boxpack-signature'], bare, '', '!?', 'A'.repeat(500)]) {
      await expectRefusal(app, { headers: { ...reset.headers, 'boxpack-signature': signature } }, 403, 'not signed');
    }
  });

  it('is refused for another box', async () => {
    const app = await updatedApp();
    await expectRefusal(app, await signed(app, { action: 'reset', box: 'mail' }), 404, "Box 'mail' is not updated");
  });

  it('is refused with a malformed claim, or one of a later protocol', async () => {
    const app = await updatedApp();
    for (const claim of [{ action: 'run' }, { action: 'update', size: -1 }, { action: 'list', challenge: null }]) {
      await expectRefusal(app, await signed(app, claim), 400, 'claim is malformed');
    }
    await expectRefusal(app, { headers: { 'boxpack-claim': '%', 'boxpack-signature': 'x' } }, 400, 'malformed');
    await expectRefusal(app, await signed(app, { action: 'list', version: 2 }), 400, 'speaks version 1');
  });

  it('is refused by its head alone when the key is wrong or the size is past the limit', async () => {
    const app = await updatedApp({ maxBytes: 10_000 });
    for (const [sizes, by, status] of [
      [{}, signerOf(stranger.privateKey), 403],
      [{ size: 10_001 }, signer, 413],
      [{ storedSize: 10_001 }, signer, 413],
    ]) {
      const claim = { action: 'update', size: 100, storedSize: 100, sha256: '', ...sizes };
      const req = request(app.url, { method: 'POST', ...(await signed(app, claim, by)) });
      req.flushHeaders();
      const [res] = await once(req, 'response');
      expect([res.statusCode, readdirSync(app.folder)]).toEqual([status, ['1']]);
      req.destroy();
    }
  });

  it('is told to wait while four uploads are under way, of which nothing stays when they break off', async () => {
    const app = await updatedApp();
    const asked = await intercept(app, (url) => pushTo(url, SECOND));
    const open = [1, 2, 3, 4].map(() => request(app.url, { method: 'POST', headers: asked.headers }));
    for (const req of open) req.on('error', () => {}).write(asked.body.subarray(0, 10));
    await expect.poll(() => readdirSync(app.folder), { timeout: 20_000 }).toHaveLength(5);
    expect(await send(app.url, asked)).toMatchObject({ status: 503, code: 'ERR_UPDATE_BUSY' });
    for (const req of open) req.destroy();
    await expect.poll(() => readdirSync(app.folder), { timeout: 20_000 }).toEqual(['1']);
    expect([contentOf(app.site), app.errors]).toEqual([FIRST, []]);
    expect((await send(app.url, asked)).status).toBe(200);
  });
});

describe('a body', () => {
  it('is refused when it is changed, longer or shorter, and taken when it is whole', async () => {
    const app = await updatedApp();
    const { headers: given, body } = await intercept(app, (url) => pushTo(url, SECOND));
    const { 'content-length': _, ...headers } = given;
    await expectRefusal(app, { headers, body: noise(body.length) }, 400, 'does not match the hash');
    await expectRefusal(app, { headers, body: Buffer.concat([body, noise(4 << 20)]) }, 400, 'longer than');
    await expectRefusal(app, { headers, body: body.subarray(1) }, 400, 'shorter than');
    await send(app.url, { headers, body });
    expect(contentOf(app.site)).toEqual(SECOND);
  });

  it.each([
    ['is not gzip', Buffer.from('plain'), 400, 'not gzip'],
    ['expands past its claim', gzipSync(literalPart(Buffer.alloc(1 << 20))), 400, 'longer than'],
    ['has a part that is too long', gzipSync(Buffer.of(0, 255, 255, 255, 255)), 400, 'too long'],
    ['has an unknown part', gzipSync(Buffer.of(7)), 400, 'unknown kind'],
    ['ends within a part', gzipSync(Buffer.of(1, 2)), 400, 'middle of a part'],
    ['names content that the server lacks', gzipSync(knownPart(sha256('?'))), 409, 'does not have'],
    ['is no payload', gzipSync(literalPart(noise(1000))), 403, 'not signed'],
  ])('is refused when it %s', async (_, body, status, message) => {
    const app = await updatedApp();
    await expectRefusal(app, await upload(app, body, 1000), status, message);
  });
});

describe('an update in a well-signed request', () => {
  const change = (fields) => JSON.stringify([{ path: 'x', kind: 'stored', from: '0', mode: 0, mtimeMs: 0, ...fields }]);

  it('is taken when nothing is wrong with it', async () => {
    const app = await updatedApp();
    await send(app.url, await uploadFile(app, await updateFile()));
    expect(contentOf(app.site)).toEqual({ ...PACKED, x: 'by hand' });
  });

  it.each([
    ['is not signed', { signer: undefined }, 403, 'not signed'],
    ['is signed by another key', { signer: signerOf(stranger.privateKey) }, 403, 'not signed'],
    ['is for another box', { note: { box: 'mail' } }, 400, "is for box 'mail'"],
    ['is for another packed box', { note: { packed: 'other' } }, 409, 'another packed box'],
    ['is older', { note: { sequence: 1 } }, 400, 'is update 1, not update 2'],
    ['has a later format', { note: { version: 2 } }, 400, 'update format 2'],
    ['lacks the note of an update', { notes: { update: undefined } }, 400, 'not an update'],
    ['carries code', { trees: { '.boxpack/app': { 'main.js': '1' } } }, 400, 'not an update'],
    ['names code to run', { notes: { app: {} } }, 400, 'not an update'],
    ['has changes that are no JSON', { changes: '[' }, 400, 'malformed'],
    ['has a path that leaves the box', { changes: change({ path: '../x' }) }, 400, 'malformed'],
    ['has a set-id mode', { changes: change({ mode: 0o4755 }) }, 400, 'malformed'],
    ['lacks a content', { changes: change({ from: '1' }) }, 400, "lacks the content or the folder of 'x'"],
    ['puts a file below a file', { changes: change({ path: 'index.html/x' }) }, 400, 'lacks the content'],
  ])('is refused when it %s', async (_, options, status, message) => {
    const app = await updatedApp();
    await expectRefusal(app, await uploadFile(app, await updateFile(options)), status, message);
  });

  it.each(['by hand', '.boxpack/update/0'])('is refused when a byte of %j has changed', async (place) => {
    const [app, path] = [await updatedApp(), await updateFile()];
    flipByte(path, place);
    await expectRefusal(app, await uploadFile(app, path), 400, 'does not match its hash');
  });

  it('is refused when a file does not match its hash, though the whole is signed as it is', async () => {
    const [app, path] = [await updatedApp(), await updateFile()];
    flipByte(path, 'by hand');
    const { file, payload } = openPayloadFile(path);
    const body = file.readSync(0, payload.trailer.bodyLength);
    file.close();
    writeFileSync(path, Buffer.concat([body, encodeTrailer({ ...payload.trailer, bodySha256: sha256(body) }, signer)]));
    await expectRefusal(app, await uploadFile(app, path), 400, 'does not match its hash');
  });

  it('is refused when it is an executable that the same key signed', async () => {
    const app = await updatedApp();
    const exec = await packed([boxOf(SECOND)], { privateKey: KEYS.privateKey });
    await expectRefusal(app, await uploadFile(app, exec), 400, 'not an update');
  });

  it("has no box that could pass for an executable's", async () => {
    const opened = openExecutable((await updatedApp()).stored(), { publicKey: KEYS.publicKey });
    expect(opened.boxes).toEqual([]);
    opened.close();
  });
});

describe('a replay', () => {
  const restarted = (harm) => async (app) => {
    harm(app);
    return app.restart();
  };

  it.each([
    ['at once', async (app) => app],
    ['after a later push', (app) => app.push(SECOND).then(() => app)],
    ['after a reset', (app) => app.reset().then(() => app)],
    ['after a restart', (app) => app.restart()],
    ['after the update was damaged', restarted((app) => flipByte(app.stored(), 100))],
    ['after the challenge was damaged', restarted((app) => writeFileSync(app.stored('challenge'), ''))],
    ['after dir was lost', restarted((app) => rmSync(app.dir, { recursive: true }))],
    ['after the packed box changed', (app) => app.restart({ box: boxOf(SECOND) })],
    ['after the packed box changed back', (app) => app.restart({ box: boxOf(SECOND) }).then(() => app.restart())],
    ['on another server with the same key and box', () => startApp()],
  ])('of any request of a push or a reset is refused %s', async (_, then) => {
    const first = await startApp();
    const proxy = await proxyTo(first.url);
    await pushTo(proxy.url, SECOND);
    await resetAt(proxy.url);
    await pushTo(proxy.url, FIRST);
    expect(proxy.requests.map(actionOf).filter((action) => action !== 'list')).toEqual(['update', 'reset', 'update']);
    const app = await then(first);
    await app.push(PACKED, { dryRun: true });
    for (const asked of proxy.requests) await expectRefusal(app, asked, 409, 'an old one');
  });

  it('of an update that was held back is refused once a reset has been made', async () => {
    const app = await startApp();
    const held = await intercept(app, (url) => pushTo(url, FIRST));
    await app.reset();
    await expectRefusal(app, held, 409, 'an old one');
  });

  it('is told from a new push without a clock', async () => {
    const app = await updatedApp();
    vi.useFakeTimers({ toFake: ['Date'], now: new Date('1999-01-01') });
    try {
      const asked = await intercept(app, (url) => pushTo(url, SECOND));
      vi.setSystemTime(new Date('2099-01-01'));
      expect([(await send(app.url, asked)).status, (await send(app.url, asked)).status]).toEqual([200, 409]);
    } finally {
      vi.useRealTimers();
    }
  });
});

it.each(['one handler', 'two users of one dir'])('lets one of two pushes at once win, with %s', async (kind) => {
  const one = await updatedApp();
  const two = kind === 'one handler' ? one : await one.restart();
  const trees = [SECOND, { ...FIRST, extra: 'extra' }];
  const asked = await Promise.all(trees.map((tree) => intercept(one, (url) => pushTo(url, tree))));
  const answers = await Promise.all([send(one.url, asked[0]), send(two.url, asked[1])]);
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 409]);
  expect(answers.find(({ status }) => status === 409).message).toContain('Another push got there first');
  expect(contentOf((await one.restart()).site)).toEqual(trees[answers.findIndex(({ status }) => status === 200)]);
  expect(readdirSync(one.folder)).toEqual(['2']);
});
