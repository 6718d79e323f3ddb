import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { finished } from 'node:stream/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import { beforeAll, expect, it } from 'vitest';
import { serve } from '../../../src/http.js';
import { memoryBox } from '../../../src/index.js';
import { noise, prose } from '../../support/content.js';
import { tempDir } from '../../support/folders.js';
import { flipByte, open, packed, packedBox } from '../../support/packed.js';
import { describeOnHosts, listen } from './hosts.js';

const MIB = 1 << 20;
const GZIP = { 'accept-encoding': 'gzip' };
const FILES = {
  'small.js': prose(5000),
  'large.js': prose(5 * MIB + 1, 1),
  'photo.jpg': noise(5000, 2),
  'style.css': prose(5000, 4),
  'style.css.gz': gzipSync(prose(5000, 4), { level: 1 }),
};
const site = () => memoryBox(FILES, { name: 'site' });

let zip;
let tar;
let zipBytes;
beforeAll(async () => {
  const exec = await packed([site()]);
  [zip, tar, zipBytes] = [open(exec).box('site'), await packedBox(site(), { format: 'tar.gz' }), readFileSync(exec)];
});

/** An entry's bytes follow its local header, which ends in the length of the extra fields, the name and those fields. */
function dataOffset(path) {
  const name = zipBytes.indexOf(`site/${path}`);
  return name + `site/${path}`.length + zipBytes.readUInt16LE(name - 2);
}

/** The zip box, with a changed byte so far into the stored bytes of one file. */
function damaged(path, offset) {
  const exec = join(tempDir({ app: zipBytes }), 'app');
  flipByte(exec, dataOffset(path) + offset);
  return open(exec).box('site');
}

describeOnHosts('a packed box', (start) => {
  it("sends a zip entry's stored bytes in a gzip frame", async () => {
    const { get } = await start(zip);
    for (const path of ['small.js', 'large.js']) {
      const { body, headers } = await get(`/${path}`, GZIP);
      expect([headers['content-encoding'], headers['content-length']]).toEqual(['gzip', String(body.length)]);
      expect(gunzipSync(body).equals(FILES[path]), path).toBe(true);
      const data = dataOffset(path);
      expect(zipBytes.subarray(data, data + body.length - 18).equals(body.subarray(10, -8)), path).toBe(true);
    }
  });

  it('sends what the zip holds uncompressed as it is, and prefers a packed x.gz', async () => {
    const { get } = await start(zip);
    expect((await get('/photo.jpg', GZIP)).body).toEqual(FILES['photo.jpg']);
    expect((await get('/style.css', GZIP)).body).toEqual(FILES['style.css.gz']);
  });

  it('gives the same content, ranges and plain ETag from a zip, a tar.gz and memory', async () => {
    const etags = new Set();
    for (const box of [zip, tar, site()]) {
      const { get } = await start(box);
      expect(gunzipSync((await get('/small.js', GZIP)).body)).toEqual(FILES['small.js']);
      const { body, headers } = await get('/large.js', { range: `bytes=${MIB - 2}-${MIB + 1}` });
      expect(body).toEqual(FILES['large.js'].subarray(MIB - 2, MIB + 2));
      etags.add(headers.etag);
    }
    expect(etags.size).toBe(1);
  });

  it('answers 500 for a damaged file in every form, and goes on serving the others', async () => {
    const { get, errors } = await start(damaged('small.js', 1000));
    for (const asked of [{}, GZIP, { range: 'bytes=0-1' }]) {
      const { status, headers } = await get('/small.js', asked);
      expect([status, headers.etag, headers['content-encoding']]).toEqual([500, undefined, undefined]);
    }
    expect(errors.map((error) => error.code)).toEqual(Array(3).fill('ERR_PAYLOAD_DAMAGED'));
    expect((await get('/photo.jpg')).body).toEqual(FILES['photo.jpg']);
  });

  it('breaks the connection at damage in the middle of a large file, having sent only sound bytes', async () => {
    const sound = await start(zip);
    const { open, errors } = await start(damaged('large.js', 2 * MIB));
    for (const asked of [{}, GZIP]) {
      const chunks = [];
      const response = (await open('/large.js', asked)).on('data', (chunk) => chunks.push(chunk));
      await expect(finished(response)).rejects.toMatchObject({ code: 'ECONNRESET' });
      const [got, whole] = [Buffer.concat(chunks), (await sound.get('/large.js', asked)).body];
      expect([got.length < whole.length, got.equals(whole.subarray(0, got.length))]).toEqual([true, true]);
    }
    expect(errors.map((error) => error.code)).toEqual(Array(2).fill('ERR_PAYLOAD_DAMAGED'));
  });
});

it('answers 500 for a large file that is damaged at its start', async () => {
  const errors = [];
  const { get } = await listen(serve(damaged('large.js', 1000), { onError: (error) => errors.push(error.code) }));
  expect([(await get('/large.js')).status, (await get('/large.js', GZIP)).status]).toEqual([500, 500]);
  expect(errors).toEqual(Array(2).fill('ERR_PAYLOAD_DAMAGED'));
});
