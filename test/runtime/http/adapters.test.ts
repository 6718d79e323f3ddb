// `serve` under servers and middleware whose `req` and `res` only resemble those of node:http.
import { once } from 'node:events';
import { connect, constants, createServer } from 'node:http2';
import { connect as connectTcp } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import { gunzipSync } from 'node:zlib';
import compression from 'compression';
import express from 'express';
import serverless from 'serverless-http';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { serve } from '../../../src/http.js';
import { memoryBox } from '../../../src/index.js';
import { memoryFile } from '../../../src/runtime/box/memory.js';
import { noise, prose } from '../../support/content.js';
import { rawBox } from '../extract/setup.js';
import { listen } from './hosts.js';

const MIB = 1 << 20;
const LARGE = prose(18 * MIB);
const until = (check) => vi.waitFor(check, { timeout: 30_000, interval: 10 });

function watchWarnings() {
  const warnings = [];
  const note = ({ name }) => warnings.push(name);
  process.on('warning', note);
  onTestFinished(() => void process.off('warning', note));
  return warnings;
}

async function overHttp2(listener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const session = connect(`http://127.0.0.1:${server.address().port}`);
  onTestFinished(() => {
    session.destroy();
    server.close();
  });
  return (path) => session.request({ ':path': path });
}

/** A box whose one file never ends, or fails after `good` chunks. */
function endless(good = Infinity) {
  const seen = { opened: 0, closed: 0 };
  async function* chunks() {
    seen.opened++;
    try {
      for (let count = 0; count < good; count++) yield noise(MIB);
      throw new Error('unreadable');
    } finally {
      seen.closed++;
    }
  }
  return { seen, box: rawBox([['huge.txt', { ...memoryFile(Buffer.alloc(0), 0o644, 0), size: 2 ** 40, chunks }]]) };
}

describe.each([
  ['alone', (handler) => handler],
  ['in Express', (handler) => express().use(handler)],
])('under serverless-http, %s', (_, mount) => {
  const files = {
    'ascii.txt': 'plain\r\n\r\ntext',
    'menu.txt': 'caf\u00e9',
    'dot.png': Buffer.from('89504e470d0a1a0a00ff80', 'hex'),
    'empty.txt': '',
    'kept.bin': noise(5000),
    'streamed.bin': noise(3 * MIB),
    'app.js': prose(3000),
  };
  const lambda = serverless(mount(serve(memoryBox(files))), { binary: true });
  const invoke = async (path, headers = {}, httpMethod = 'GET') =>
    Buffer.from((await lambda({ httpMethod, path: `/${path}`, headers, requestContext: {} }, {})).body, 'base64');

  it.each(Object.keys(files))('%s arrives as it is', async (path) => {
    expect((await invoke(path)).equals(Buffer.from(files[path]))).toBe(true);
  });

  it('so do a compressed body and a range, and HEAD has none', async () => {
    expect(gunzipSync(await invoke('app.js', { 'accept-encoding': 'gzip' }))).toEqual(files['app.js']);
    expect(await invoke('menu.txt', { range: 'bytes=3-3' })).toEqual(Buffer.from([0xc3]));
    expect(await invoke('menu.txt', {}, 'HEAD')).toHaveLength(0);
  });
});

describe('over node:http2', () => {
  it('sends a large file whole, with no pile of listeners', async () => {
    const warnings = watchWarnings();
    const request = await overHttp2(serve(memoryBox({ 'a.txt': LARGE })));
    expect((await buffer(request('/a.txt'))).equals(LARGE)).toBe(true);
    expect(warnings).toEqual([]);
  });

  it.each([
    ['cancels its stream', (stream) => stream.close(constants.NGHTTP2_CANCEL)],
    ['resets it without an error', (stream) => stream.destroy()],
    ['hangs up', (stream) => stream.session.destroy()],
  ])('closes the file when the client %s', async (_, leave) => {
    const [{ box, seen }, onError] = [endless(), vi.fn()];
    const stream = (await overHttp2(serve(box, { onError })))('/huge.txt');
    await once(stream, 'data');
    leave(stream);
    await until(() => expect(seen.closed).toBe(1));
    expect(onError).not.toHaveBeenCalled();
  });

  it('fails the stream when the file fails half-way', async () => {
    const request = await overHttp2(serve(endless(2).box, { onError() {} }));
    await expect(finished(request('/huge.txt').resume())).rejects.toMatchObject({ code: 'ERR_HTTP2_STREAM_ERROR' });
  });
});

describe('behind compression()', () => {
  const GZIP = { 'accept-encoding': 'gzip' };
  const compressed = (box) => listen(express().use(compression({ level: 1 }), serve(box)));

  it('sends a large file whole, with no pile of listeners', async () => {
    const warnings = watchWarnings();
    const { get } = await compressed(memoryBox({ 'a.txt': LARGE }));
    expect(gunzipSync((await get('/a.txt', GZIP)).body).equals(LARGE)).toBe(true);
    expect((await get('/a.txt')).body.equals(LARGE)).toBe(true);
    expect(warnings).toEqual([]);
  });

  it('closes the file when the client goes', async () => {
    const { box, seen } = endless();
    const response = await (await compressed(box)).open('/huge.txt', GZIP);
    response.destroy();
    await until(() => expect(seen.closed).toBe(1));
  });
});

it('piles no listeners on a connection that carries many responses at once', async () => {
  const [{ box, seen }, warnings] = [endless(), watchWarnings()];
  const socket = connectTcp((await listen(serve(box))).port, '127.0.0.1');
  socket.write('GET /huge.txt HTTP/1.1\r\nHost: x\r\n\r\n'.repeat(15));
  await until(() => expect(seen.opened).toBe(15));
  socket.destroy();
  await until(() => expect(seen.closed).toBe(15));
  expect(warnings).toEqual([]);
});
