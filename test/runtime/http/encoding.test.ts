import { brotliCompressSync, gunzipSync, gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { hashed, memoryBox, overlay } from '../../../src/index.js';
import { noise, prose } from '../../support/content.js';
import { describeOnHosts } from './hosts.js';

const SCRIPT = prose(5000);
const GZIP = { 'accept-encoding': 'gzip' };
const precompressed = () =>
  memoryBox({ 'a.js': SCRIPT, 'a.js.br': brotliCompressSync(SCRIPT), 'a.js.gz': gzipSync(SCRIPT, { level: 1 }) });

describeOnHosts('content codings', (start) => {
  it('picks the coding that each form of Accept-Encoding asks for', async () => {
    const { get } = await start(precompressed());
    for (const [field, coding] of [
      ['gzip, deflate, br, zstd', 'br'],
      ['GZIP', 'gzip'],
      ['x-gzip', 'gzip'],
      ['br;q=0.5, gzip ; Q=0.501', 'gzip'],
      ['*', 'br'],
      ['*, br;q=0', 'gzip'],
      ['gzip;q=0.001', 'gzip'],
      ['identity;q=0, gzip', 'gzip'],
      ['gzip;q=0.5, identity', undefined],
      ['gzip;q=0.000, br;q=0', undefined],
      ['gzip;q=high', undefined],
      ['*;q=0, identity', undefined],
      ['deflate, gzipped, brotli', undefined],
      ['', undefined],
    ]) {
      const { status, headers } = await get('/a.js', { 'accept-encoding': field });
      expect([status, headers['content-encoding']], field).toEqual([200, coding]);
    }
    expect((await get('/a.js')).headers['content-encoding']).toBeUndefined();
    for (const field of ['*;q=0', 'zstd, identity;q=0']) {
      expect((await get('/a.js', { 'accept-encoding': field })).status, field).toBe(406);
    }
  });

  it('sends x.br and x.gz as they are for x, under its hashed name too', async () => {
    const box = hashed(precompressed());
    const { get } = await start(box);
    for (const path of ['/a.js', `/${box.nameOf('a.js')}`]) {
      for (const [coding, file] of Object.entries({ br: 'a.js.br', gzip: 'a.js.gz' })) {
        const { body, headers } = await get(path, { 'accept-encoding': coding });
        expect([body, headers['content-type']]).toEqual([box.readFileSync(file), 'text/javascript; charset=utf-8']);
      }
    }
    const { headers } = await get('/a.js.gz', GZIP);
    expect([headers['content-type'], headers['content-encoding']]).toEqual(['application/gzip', undefined]);
  });

  it('passes over an x.br or x.gz that an edit of x has left behind, but not one that is merely older', async () => {
    const box = precompressed();
    const { get } = await start(box);
    const mtime = Date.now() + 5000;
    box.writeFileSync('a.js', SCRIPT, { mtime });
    expect((await get('/a.js', { 'accept-encoding': 'br' })).body).toEqual(box.readFileSync('a.js.br'));
    for (const edited of [prose(5000, 1), prose(400, 2)]) {
      box.writeFileSync('a.js', edited, { mtime });
      expect(gunzipSync((await get('/a.js', { 'accept-encoding': 'br, gzip' })).body)).toEqual(edited);
    }
  });

  it('passes over a neighbour with other content, or none, even if it is as new as x or newer', async () => {
    const edited = prose(5000, 1);
    const mine = memoryBox();
    const [packed, broken] = [precompressed(), memoryBox({ 'a.js': edited, 'a.js.gz': 'no gzip', 'a.js.br': '' })];
    const { get } = await start(overlay(mine, packed));
    for (const mtime of [1000, packed.statSync('a.js.gz').mtimeMs]) {
      mine.writeFileSync('a.js', edited, { mtime });
      expect(gunzipSync((await get('/a.js', { 'accept-encoding': 'br, gzip' })).body)).toEqual(edited);
    }
    expect(gunzipSync((await (await start(broken)).get('/a.js', { 'accept-encoding': 'br, gzip' })).body)).toEqual(
      edited,
    );
  });

  it('gives a shared cache Vary and an ETag for each coding', async () => {
    const { get } = await start(precompressed());
    const codings = ['identity', 'gzip', 'br'];
    const answers = await Promise.all(codings.map((coding) => get('/a.js', { 'accept-encoding': coding })));
    expect(answers.map(({ headers }) => headers.vary)).toEqual(Array(3).fill('Accept-Encoding'));
    for (const [held, { headers }] of answers.entries()) {
      for (const [wanted, coding] of codings.entries()) {
        const { status } = await get('/a.js', { 'accept-encoding': coding, 'if-none-match': headers.etag });
        expect(status).toBe(held === wanted ? 304 : 200);
      }
    }
  });

  it('compresses text, and leaves tiny files and other types alone', async () => {
    const { get } = await start(
      memoryBox({ 'a.js': SCRIPT, 'a.png': SCRIPT, 'b.js': 'b'.repeat(99), 'c.js': noise(999) }),
    );
    const [got, head] = [await get('/a.js', GZIP), await get('/a.js', GZIP, 'HEAD')];
    expect([gunzipSync(got.body), head.headers['content-length']]).toEqual([SCRIPT, String(got.body.length)]);
    expect(got.headers.etag).not.toBe((await get('/a.js')).headers.etag);
    for (const path of ['/a.png', '/b.js', '/c.js']) {
      expect((await get(path, GZIP)).headers['content-encoding'], path).toBeUndefined();
    }
  });

  it('takes a range from the plain content, and never joins it to a compressed start', async () => {
    const { get } = await start(precompressed());
    const part = await get('/a.js', { ...GZIP, range: 'bytes=10-19' });
    expect([part.status, part.body, part.headers['content-encoding']]).toEqual([
      206,
      SCRIPT.subarray(10, 20),
      undefined,
    ]);
    const { etag } = (await get('/a.js', GZIP)).headers;
    const resumed = await get('/a.js', { ...GZIP, range: 'bytes=10-', 'if-range': etag });
    expect([resumed.status, gunzipSync(resumed.body)]).toEqual([200, SCRIPT]);
  });
});
