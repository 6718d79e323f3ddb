import { rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { diskBox, hashed, memoryBox } from '../../../src/index.js';
import { tempDir } from '../../support/folders.js';
import { describeOnHosts } from './hosts.js';

const AT = 'Sun, 06 Nov 1994 08:49:37 GMT';
const BEFORE = 'Sun, 06 Nov 1994 08:49:36 GMT';

function digits(mtime = Date.parse(AT) + 500) {
  const box = memoryBox();
  box.writeFileSync('n.txt', '0123456789', { mtime });
  return box;
}

describeOnHosts('validators', (start) => {
  it('gives a strong ETag that follows the content alone, and Last-Modified', async () => {
    const { headers } = await (await start(digits(), { maxAge: 60 })).get('/n.txt');
    expect(headers).toMatchObject({ 'last-modified': AT, 'cache-control': 'public, max-age=60' });
    expect(headers.etag).toMatch(/^"[0-9a-f]{32}"$/);
    const onDisk = await start(diskBox(tempDir({ 'other.txt': '0123456789' })));
    expect((await onDisk.get('/other.txt')).headers.etag).toBe(headers.etag);
  });

  it('takes the mtime 0 of an embedded file for no date at all', async () => {
    const { status, headers } = await (await start(digits(0))).get('/n.txt', { 'if-modified-since': AT });
    expect([status, headers['last-modified']]).toEqual([200, undefined]);
  });

  it('never dates a file in the future', async () => {
    const { headers } = await (await start(digits(Date.parse('2200-01-01')))).get('/n.txt');
    expect(Date.parse(headers['last-modified'])).toBeLessThanOrEqual(Date.now());
  });

  it('gives a new ETag and the new body for new content with the same size and mtime', async () => {
    const file = join(tempDir({ 'n.txt': '' }), 'n.txt');
    const memory = digits();
    const [onDisk, inMemory] = [await start(diskBox(join(file, '..'))), await start(memory)];
    const etags = new Set();
    // Some edits follow at once, and some only after the file is old enough for its digest to be remembered.
    for (const [content, pause] of Object.entries({ a: 0, b: 0, c: 80, d: 80, e: 0 })) {
      writeFileSync(file, content);
      utimesSync(file, new Date(AT), new Date(AT));
      memory.writeFileSync('n.txt', content, { mtime: statSync(file).mtime });
      await setTimeout(pause);
      for (const { get } of [onDisk, inMemory]) {
        const { text, headers } = await get('/n.txt');
        expect([text, headers['last-modified']]).toEqual([content, AT]);
        etags.add(headers.etag);
      }
    }
    expect(etags.size).toBe(5);
  });

  it('shows files that come and go on disk at the next request', async () => {
    const dir = tempDir();
    const { get } = await start(diskBox(dir));
    expect((await get('/new.txt')).status).toBe(404);
    writeFileSync(join(dir, 'new.txt'), 'new');
    expect((await get('/new.txt')).text).toBe('new');
    rmSync(join(dir, 'new.txt'));
    expect((await get('/new.txt')).status).toBe(404);
  });

  it('weighs preconditions in the order of RFC 9110', async () => {
    const { get } = await start(digits());
    const { etag } = (await get('/n.txt')).headers;
    for (const [status, headers] of [
      [304, { 'if-none-match': etag }],
      [304, { 'if-none-match': `W/${etag}` }],
      [304, { 'if-none-match': `"a,b" ,, ${etag},"c"` }],
      [304, { 'if-none-match': ['"a"', etag] }],
      [304, { 'if-none-match': '*' }],
      [304, { 'if-none-match': etag, 'if-modified-since': BEFORE, 'cache-control': 'no-cache' }],
      [304, { 'if-none-match': etag, range: 'bytes=99-' }],
      [200, { 'if-none-match': '"*"' }],
      [200, { 'if-none-match': etag.slice(1, -1) }],
      [200, { 'if-none-match': '"other"', 'if-modified-since': AT }],
      [304, { 'if-modified-since': AT }],
      [304, { 'if-modified-since': 'Sunday, 06-Nov-94 08:49:37 GMT' }],
      [304, { 'if-modified-since': 'Sun Nov  6 08:49:37 1994' }],
      [304, { 'if-modified-since': 'Monday, 01-Jan-24 00:00:00 GMT' }],
      [200, { 'if-modified-since': 'Sunday, 06-Nov-94 08:49:36 GMT' }],
      [200, { 'if-modified-since': BEFORE }],
      [200, { 'if-modified-since': '2099' }],
      [200, { 'if-modified-since': 'Sun, 06 Foo 2099 08:49:37 GMT' }],
      [200, { 'if-match': `"a", ${etag}` }],
      [200, { 'if-match': '*', 'if-unmodified-since': BEFORE }],
      [412, { 'if-match': `W/${etag}` }],
      [412, { 'if-match': '"other"', 'if-none-match': etag }],
      [412, { 'if-unmodified-since': BEFORE }],
      [200, { 'if-unmodified-since': AT }],
      [200, { 'if-unmodified-since': 'yesterday' }],
    ]) {
      for (const method of ['GET', 'HEAD']) {
        expect((await get('/n.txt', headers, method)).status, JSON.stringify(headers)).toBe(status);
      }
    }
  });

  it('repeats the caching headers on a 304, and nothing about the body', async () => {
    const { status, headers } = await (await start(digits())).get('/n.txt', { 'if-none-match': '*' });
    expect([status, headers.vary, headers['cache-control']]).toEqual([304, 'Accept-Encoding', 'no-cache']);
    expect([headers.etag.length, headers['content-type'], headers['content-length']]).toEqual([
      34,
      undefined,
      undefined,
    ]);
  });

  it('marks a hashed name immutable for a year, and answers 404 to a stale hash', async () => {
    const files = memoryBox({ 'index.html': 'home', 'css/app.css': 'one' });
    const box = hashed(files);
    const { get } = await start(box, { maxAge: 5, spa: true });
    const old = box.nameOf('css/app.css');
    expect((await get(`/${old}`)).headers).toMatchObject({
      'cache-control': 'public, max-age=31536000, immutable',
      'content-type': 'text/css; charset=utf-8',
    });
    expect((await get('/css/app.css')).headers['cache-control']).toBe('public, max-age=5');
    files.writeFileSync('css/app.css', 'two');
    expect([(await get(`/${old}`)).status, (await get(`/${box.nameOf('css/app.css')}`)).text]).toEqual([404, 'two']);
    const below = await start(box.sub('css'));
    expect((await below.get(box.nameOf('css/app.css').slice(3))).headers['cache-control']).toContain('immutable');
  });

  it('goes by the own name of a hashed file for its type and for hiding it', async () => {
    const name = ({ stem, hash, extension }) => `${hash}-${stem}${extension}-v`;
    const box = hashed(memoryBox({ '.env': 'secret', 'a.css': 'a' }), { name });
    const { get } = await start(box);
    expect((await get(`/${box.nameOf('a.css')}`)).headers['content-type']).toBe('text/css; charset=utf-8');
    expect((await get(`/${box.nameOf('.env')}`)).status).toBe(404);
  });
});

describeOnHosts('ranges', (start) => {
  it('answers each form of a single range', async () => {
    const { get } = await start(digits());
    for (const [range, span, text] of [
      ['bytes=0-0', '0-0', '0'],
      ['bytes=2-4', '2-4', '234'],
      ['BYTES=7-', '7-9', '789'],
      ['bytes=-2', '8-9', '89'],
      ['bytes=-99', '0-9', '0123456789'],
      [`bytes=8-${'9'.repeat(400)}`, '8-9', '89'],
      ['bytes=50-60, 1-2,', '1-2', '12'],
      ['bytes=3-5,1-3,6-6', '1-6', '123456'],
      [`bytes=${'0-,'.repeat(500)}`, '0-9', '0123456789'],
    ]) {
      const answer = await get('/n.txt', { range });
      expect([answer.status, answer.headers['content-range'], answer.text], range).toEqual([
        206,
        `bytes ${span}/10`,
        text,
      ]);
    }
  });

  it('answers 416 to a range that lies outside the file', async () => {
    const { get } = await start(digits());
    for (const range of ['bytes=10-', 'bytes=-0', 'bytes=10-20,30-']) {
      const { status, headers } = await get('/n.txt', { range });
      expect([status, headers['content-range']], range).toEqual([416, 'bytes */10']);
    }
  });

  it('ignores a range that is malformed, in another unit, on HEAD or of an empty file', async () => {
    const box = digits();
    box.writeFileSync('empty', '');
    const { get } = await start(box);
    for (const range of ['bytes=5-2', 'bytes=', 'bytes=-', 'bytes=a-b', 'bytes=1-2,x', 'bytes=1e0-', 'items=0-1']) {
      expect(await get('/n.txt', { range }), range).toMatchObject({ status: 200, text: '0123456789' });
    }
    expect((await get('/n.txt', { range: 'bytes=0-1' }, 'HEAD')).status).toBe(200);
    expect((await get('/empty', { range: 'bytes=-5' })).status).toBe(200);
  });

  it('answers several ranges as multipart/byteranges, in the order asked, and too many with the whole', async () => {
    const { status, headers, text } = await (await start(digits())).get('/n.txt', { range: 'bytes=-2,0-1' });
    const [, boundary] = /^multipart\/byteranges; boundary=(.+)$/.exec(headers['content-type']);
    const part = (span, body) =>
      `--${boundary}\r\nContent-Type: text/plain; charset=utf-8\r\nContent-Range: bytes ${span}/10\r\n\r\n${body}\r\n`;
    expect([status, text]).toEqual([206, `${part('8-9', '89')}${part('0-1', '01')}--${boundary}--\r\n`]);
    expect(headers['content-length']).toBe(String(text.length));
    const range = `bytes=${Array.from({ length: 33 }, (_, at) => `${at * 2}-${at * 2}`)}`;
    expect((await (await start(memoryBox({ x: 'x'.repeat(99) }))).get('/x', { range })).status).toBe(200);
  });

  it('honours a range only while If-Range matches strongly', async () => {
    const { get } = await start(digits());
    const { etag } = (await get('/n.txt')).headers;
    for (const [validator, text] of [
      [etag, '01'],
      [AT, '01'],
      [`W/${etag}`, '0123456789'],
      ['"other"', '0123456789'],
      ['*', '0123456789'],
      [BEFORE, '0123456789'],
      ['Mon, 07 Nov 1994 08:49:37 GMT', '0123456789'],
    ]) {
      expect((await get('/n.txt', { range: 'bytes=0-1', 'if-range': validator })).text, validator).toBe(text);
    }
    expect((await get('/n.txt', { range: 'bytes=99-', 'if-range': '"other"' })).status).toBe(200);
  });
});
