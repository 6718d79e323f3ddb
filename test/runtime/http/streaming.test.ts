import { once } from 'node:events';
import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { expect, it, vi } from 'vitest';
import { fetchHandler, serve } from '../../../src/http.js';
import { diskBox, hashed, memoryBox } from '../../../src/index.js';
import { createBox, rootOf } from '../../../src/runtime/box/box.js';
import { heldFolder, memoryFile } from '../../../src/runtime/box/memory.js';
import { noise, prose } from '../../support/content.js';
import { tempDir } from '../../support/folders.js';
import { describeOnHosts, listen } from './hosts.js';

const MIB = 1 << 20;
const until = (check) => vi.waitFor(check, { timeout: 30_000, interval: 10 });

function boxOf(files) {
  const root = heldFolder(0o755, 0);
  for (const [name, file] of Object.entries(files)) root.entries.set(name, file);
  return createBox('watched', 'memory', () => root);
}

/** A box with one file of 1 GiB, which counts the reads of it. */
function watchedBox() {
  const seen = { opened: 0, closed: 0, chunks: 0 };
  async function* chunks(start, end) {
    seen.opened++;
    try {
      for (let at = start; at < end; at += MIB) {
        seen.chunks++;
        yield Buffer.alloc(MIB);
      }
    } finally {
      seen.closed++;
    }
  }
  return { seen, box: boxOf({ huge: { ...memoryFile(Buffer.alloc(0), 0o644, 0), size: 1024 * MIB, chunks } }) };
}

describeOnHosts('large files', (start) => {
  it('streams a large file from disk, whole and in a range', async () => {
    const content = noise(5 * MIB + 3);
    const { get } = await start(diskBox(tempDir({ 'film.mp4': content })));
    expect((await get('/film.mp4')).body.equals(content)).toBe(true);
    const { body } = await get('/film.mp4', { range: `bytes=${MIB - 1}-${3 * MIB}` });
    expect(body.equals(content.subarray(MIB - 1, 3 * MIB + 1))).toBe(true);
  });

  it('reads no faster than the client, and leaves nothing open when the client goes half-way', async () => {
    const { box, seen } = watchedBox();
    const { open, get, errors } = await start(box);
    const response = await open('/huge');
    for (let before = -1; before !== seen.chunks; await setTimeout(100)) before = seen.chunks;
    expect(seen.chunks).toBeLessThan(64);
    response.destroy();
    await until(() => expect(seen.closed).toBe(1));
    expect((await get('/huge', {}, 'HEAD')).headers['content-length']).toBe(String(1024 * MIB));
    expect([seen.opened, seen.chunks < 64, errors]).toEqual([1, true, []]);
  });

  it('finishes a response on the old tree when the box moves on, and answers the next from the new', async () => {
    const [old, next] = [noise(24 * MIB, 1), Buffer.from('new')];
    let current = memoryBox({ 'data.bin': old });
    const box = hashed(createBox('live', 'memory', () => rootOf(current)));
    const { open, get } = await start(box);
    const oldName = box.nameOf('data.bin');
    const inFlight = await open(`/${oldName}`);
    current = memoryBox({ 'data.bin': next });
    expect([(await get('/data.bin')).body, (await get(`/${oldName}`)).status]).toEqual([next, 404]);
    expect((await get(`/${box.nameOf('data.bin')}`)).body).toEqual(next);
    expect((await buffer(inFlight)).equals(old)).toBe(true);
  });

  it('reads and compresses a text once, however many ask for it', async () => {
    const file = memoryFile(prose(100_000), 0o644, 0);
    const chunks = vi.spyOn(file, 'chunks');
    const { get } = await start(boxOf({ 'a.js': file }));
    const ask = async () => (await get('/a.js', { 'accept-encoding': 'gzip' })).headers['content-encoding'];
    expect([...(await Promise.all([ask(), ask(), ask()])), await ask()]).toEqual(Array(4).fill('gzip'));
    expect(chunks).toHaveBeenCalledTimes(1);
  });
});

it('keeps a bounded amount of content', async () => {
  const files = Array.from({ length: 40 }, (_, seed) => memoryFile(noise(MIB, seed), 0o644, 0));
  const [first, last] = [vi.spyOn(files[0], 'chunks'), vi.spyOn(files[39], 'chunks')];
  const handler = fetchHandler(boxOf(files));
  for (const name of [...files.keys(), 39, 0]) await handler(new Request(`http://127.0.0.1/${name}`));
  expect([first.mock.calls.length, last.mock.calls.length]).toEqual([2, 1]);
});

it('closes the files of pipelined requests whose connection goes', async () => {
  const { box, seen } = watchedBox();
  const { port } = await listen(serve(box));
  const socket = connect(port, '127.0.0.1');
  await once(socket, 'connect');
  socket.write('GET /huge HTTP/1.1\r\nHost: x\r\n\r\n'.repeat(3));
  await until(() => expect(seen.opened).toBe(3));
  socket.destroy();
  await until(() => expect(seen.closed).toBe(3));
});

it('opens nothing for a Response that is never read, and closes the file when the Request is aborted', async () => {
  const { box, seen } = watchedBox();
  const client = new AbortController();
  const request = new Request('http://127.0.0.1/huge', { signal: client.signal });
  const reader = (await fetchHandler(box)(request)).body.getReader();
  await setTimeout(10);
  expect(seen.opened).toBe(0);
  await reader.read();
  client.abort();
  await until(() => expect(seen.closed).toBe(1));
  await expect(reader.read()).rejects.toBe(request.signal.reason);
});
