import { readdirSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { describe, expect, it } from 'vitest';
import { generateKeys } from '../../../src/pack.js';
import { MEDIA_TYPE } from '../../../src/runtime/update/protocol.js';
import {
  actionOf,
  boxOf,
  contentOf,
  FIRST,
  KEYS,
  listen,
  PACKED,
  proxyTo,
  pushTo,
  resetAt,
  SECOND,
  startApp,
} from '../../runtime/update/rig.js';
import { noise } from '../../support/content.js';
import { readTree } from '../../support/folders.js';

const SIZE = 300_000;
const answering = (status, headers, body) => listen((_req, res) => res.writeHead(status, headers).end(body));

describe('what travels', () => {
  it('is new content once, and no content for a rename, a copy or an earlier push', async () => {
    const [packed, pushed] = [noise(SIZE, 1), noise(8 * SIZE, 2)];
    const app = await startApp({ box: boxOf({ packed }) });
    const first = await app.push({ packed, pushed, twin: pushed });
    expect(first.sent - pushed.length).toBeGreaterThan(0);
    expect(first.sent - pushed.length).toBeLessThan(4000);
    const second = await app.push({ 'a/packed': packed, 'b/packed': packed, renamed: pushed, small: 'new' });
    expect(second.sent).toBeLessThan(2000);
    const { site } = await app.restart();
    expect([site.readFileSync('b/packed').equals(packed), site.readFileSync('renamed').equals(pushed)]).toEqual([
      true,
      true,
    ]);
    expect(statSync(app.stored()).size).toBeLessThan(pushed.length + 4000);
  });

  it('is no update when nothing differs, or in a dry run', async () => {
    const app = await startApp();
    await app.push(FIRST);
    const before = readTree(app.dir);
    expect(await app.push(FIRST)).toMatchObject({ added: [], changed: [], removed: [], sent: 0, sequence: undefined });
    const difference = { added: ['two.txt'], changed: ['index.html'], removed: ['css/app.css'], sent: 0 };
    expect(await app.push(SECOND, { dryRun: true })).toMatchObject(difference);
    expect(await app.reset({ dryRun: true })).toMatchObject({ added: ['old/gone.txt'], sequence: undefined });
    expect([readTree(app.dir), contentOf(app.site)]).toEqual([before, FIRST]);
  });

  it('is shown as progress', async () => {
    const [app, seen] = [await startApp(), []];
    const { sent } = await app.push({ big: noise(SIZE) }, { onProgress: (progress) => seen.push(progress) });
    expect(seen[0].bytes).toBeLessThan(sent);
    expect(seen.at(-1)).toEqual({ bytes: sent, totalBytes: sent });
  });

  it('is never the signing key, and other secrets are named', async () => {
    const [app, warnings] = [await startApp(), []];
    const files = { ...PACKED, 'release.key': KEYS.privateKey, 'other.key': generateKeys().privateKey, '.env': 'A=1' };
    await app.push(files, { onWarning: (warning) => warnings.push(warning) });
    expect(app.site.existsSync('release.key')).toBe(false);
    expect(warnings.join('\n')).toMatch(/'\.env'.*secrets.*\n'release.key'.*left out.*\n'other.key'.*private key/);
  });

  it("is nothing when the box is empty, is the app's code, or is past the server's limit", async () => {
    const app = await startApp({ maxBytes: SIZE });
    const proxy = await proxyTo(app.url);
    await expect(pushTo(proxy.url, {})).rejects.toThrow('--allow-empty');
    await expect(pushTo(proxy.url, FIRST, { name: '.boxpack/app' })).rejects.toThrow('is reserved');
    await expect(pushTo(proxy.url, { big: noise(SIZE) })).rejects.toThrow(`the server allows ${SIZE}`);
    expect(proxy.requests.map(actionOf)).toEqual(['list', 'list']);
  });
});

describe('a failure', () => {
  it('that may pass is tried again, at each step', async () => {
    const app = await startApp();
    const faults = [undefined, 'pass', { status: 503 }, 'pass', undefined, { status: 502 }, 'pass'];
    const proxy = await proxyTo(app.url, (_, forward) =>
      faults[0] === 'pass' ? faults.shift() && forward() : faults.shift(),
    );
    const retried = [];
    await pushTo(proxy.url, FIRST, { retries: 2, onRetry: ({ code }) => retried.push(code) });
    expect(retried).toEqual(['ECONNRESET', 'ERR_UPDATE_BUSY', 'ECONNRESET', 'ERR_UPDATE_BUSY']);
    expect(contentOf(app.site)).toEqual(FIRST);
  });

  /** Hangs up on the first change, after `instead` has dealt with it. */
  function losingFirstChange(app, instead) {
    let isLost = false;
    return proxyTo(app.url, async (seen, forward) => {
      if (isLost || actionOf(seen) === 'list') return forward();
      isLost = true;
      await instead(forward);
    });
  }

  it('to get the answer is a success when the change was made, and it is made once', async () => {
    const app = await startApp();
    await pushTo((await losingFirstChange(app, (forward) => forward())).url, FIRST, { retries: 1 });
    expect([contentOf(app.site), readdirSync(app.folder)]).toEqual([FIRST, ['1']]);
    await resetAt((await losingFirstChange(app, (forward) => forward())).url, { retries: 1 });
    expect([contentOf(app.site), readdirSync(app.folder)]).toEqual([PACKED, ['2']]);
  });

  it('to get the answer never overwrites a push that came in between', async () => {
    const app = await startApp();
    const proxy = await losingFirstChange(app, () => app.push(SECOND));
    await expect(pushTo(proxy.url, FIRST, { retries: 1 })).rejects.toThrow('Another push got there first');
    expect(contentOf(app.site)).toEqual(SECOND);
  });

  it('to get the answer says that the outcome is open when no try is left', async () => {
    const proxy = await losingFirstChange(await startApp(), (forward) => forward());
    await expect(pushTo(proxy.url, FIRST)).rejects.toThrow('may have been made all the same');
  });

  it('that is a refusal is not tried again', async () => {
    const proxy = await proxyTo((await startApp()).url);
    const pushing = pushTo(proxy.url, FIRST, { retries: 3, privateKey: generateKeys().privateKey });
    await expect(pushing).rejects.toMatchObject({ code: 'ERR_UPDATE_SIGNATURE' });
    expect(proxy.requests).toHaveLength(1);
  });

  it('reaches the client while it still sends a large body', async () => {
    const [app, other] = [await startApp(), await startApp()];
    const url = await listen((req, res) => (actionOf(req) === 'list' ? app : other).site.handler(req, res));
    await expect(pushTo(url, { big: noise(20 << 20) })).rejects.toMatchObject({ code: 'ERR_UPDATE_STALE' });
  });

  it.each([
    ['never answers', () => {}],
    ['stops half-way', (_req, res) => res.writeHead(200, { 'content-type': MEDIA_TYPE }).write('{')],
  ])('is a timeout when the server %s', async (_, listener) => {
    const pushing = pushTo(await listen(listener), FIRST, { timeoutMs: 100 });
    await expect(pushing).rejects.toThrow(/timed out: nothing came or went for 0.1 s.*--timeout/);
  });

  it('is a timeout when the server stops reading the body', async () => {
    const { site } = await startApp();
    const url = await listen((req, res) => actionOf(req) === 'list' && site.handler(req, res));
    const pushing = pushTo(url, { big: noise(20 << 20) }, { timeoutMs: 2000 });
    await expect(pushing).rejects.toThrow(/timed out.*may have been made/);
  });

  it('names the URL, without its secrets', async () => {
    const url = await listen(
      () => {},
      createServer().on('connection', (socket) => socket.destroy()),
    );
    const error = await pushTo(`${url.replace('//', '//me:secret@')}/x?secret`, FIRST).catch((thrown) => thrown);
    expect(error.message).toContain(`The connection to '${url}/x' failed`);
    expect(error.message).not.toContain('secret');
  });
});

describe('an answer', () => {
  it('that redirects is reported, and not followed', async () => {
    const target = await proxyTo((await startApp()).url);
    await expect(pushTo(await answering(307, { location: target.url }), FIRST)).rejects.toThrow(
      `a redirect to '${target.url}'`,
    );
    expect(target.requests).toEqual([]);
  });

  it.each([
    ["an app's page", 200, 'text/html', '<html>', 'not as the update handler'],
    ["a proxy's limit", 413, 'text/html', '<html>', "proxy's limit"],
    ['no JSON', 200, MEDIA_TYPE, '{', 'malformed'],
    ['no listing', 200, MEDIA_TYPE, '{"sequence":1,"maxBytes":1,"packed":[1],"changed":[],"removed":[]}', 'malformed'],
    ['a conflict each time', 409, MEDIA_TYPE, '{"challenge":"a"}', 'the same dir'],
  ])('that is %s is an error', async (_, status, type, body, message) => {
    await expect(pushTo(await answering(status, { 'content-type': type }, body), FIRST)).rejects.toThrow(message);
  });

  it('is shown as one line of plain text', async () => {
    const body = JSON.stringify({ code: 'ERR_UPDATE_INVALID', message: `\x1b[2J\nsite: live${'!'.repeat(9000)}` });
    const error = await pushTo(await answering(400, { 'content-type': MEDIA_TYPE }, body), FIRST).catch(
      (thrown) => thrown,
    );
    expect(error.message).toContain('answered: \\u001b[2J\\u000asite: live');
    expect(error.message.length).toBeLessThan(600);
  });
});
