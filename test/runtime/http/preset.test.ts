// What earlier middleware has set on the response.
import { gunzipSync, gzipSync } from 'node:zlib';
import express from 'express';
import serveStatic from 'serve-static';
import { expect, it } from 'vitest';
import { serve } from '../../../src/http.js';
import { diskBox } from '../../../src/index.js';
import { noise, prose } from '../../support/content.js';
import { tempDir } from '../../support/folders.js';
import { listen } from './hosts.js';

const SCRIPT = prose(5000);
const dir = tempDir({
  'down.html': 'Back soon',
  'docs/index.html': 'docs',
  association: '{"applinks":{}}',
  'large.bin': noise(3 << 20),
  'app.js.gz': gzipSync(SCRIPT, { level: 0 }),
});

function behind(status, headers, handler = serve(diskBox(dir), { maxAge: 60 })) {
  return listen(express().use((_req, res, next) => res.status(status).set(headers) && next(), handler));
}

it.each([
  [503, {}, '/down.html'],
  [404, {}, '/down.html'],
  [403, {}, '/docs/'],
  [503, {}, '/large.bin'],
  [200, { 'content-type': 'application/json' }, '/association'],
  [410, { 'content-type': 'text/plain' }, '/down.html'],
  [200, { 'content-type': 'text/javascript', 'content-encoding': 'gzip' }, '/app.js.gz'],
])('keeps %i and %j for %s, as serve-static does', async (status, headers, path) => {
  const seen = async (handler, method) => {
    const got = await (await behind(status, headers, handler)).get(path, { 'accept-encoding': 'gzip' }, method);
    return [got.status, got.headers['content-type'], got.headers['content-encoding'], got.body.toString('base64')];
  };
  for (const method of ['GET', 'HEAD'])
    expect(await seen(undefined, method)).toEqual(await seen(serveStatic(dir), method));
});

it('sends an error page whole and not to be cached, whatever the client holds or asks for', async () => {
  const { etag } = (await (await behind(200, {})).get('/down.html')).headers;
  const { get } = await behind(503, {});
  for (const fields of [{ 'if-none-match': etag }, { 'if-match': '"other"' }, { range: 'bytes=0-1' }]) {
    const { status, text, headers } = await get('/down.html', fields);
    expect([status, text, headers['cache-control'], headers.etag]).toEqual([503, 'Back soon', 'no-cache', undefined]);
  }
  expect((await get('/down.html', { 'accept-encoding': '*;q=0' })).status).toBe(503);
});

it('keeps the status for the page of a single-page app', async () => {
  const { get } = await behind(404, {}, serve(diskBox(dir), { spa: 'down.html' }));
  expect(await get('/route', { accept: 'text/html' })).toMatchObject({ status: 404, text: 'Back soon' });
});

it('gives the type to each part of a range, and lets the headers option replace it', async () => {
  const json = { 'content-type': 'application/json' };
  const { headers, text } = await (await behind(200, json)).get('/association', { range: 'bytes=0-0,5-5' });
  expect(headers['content-type']).toMatch(/^multipart\/byteranges/);
  expect(text.match(/Content-Type: application\/json/g)).toHaveLength(2);
  const hooked = await behind(200, json, serve(diskBox(dir), { headers: () => ({ 'content-type': 'text/x-own' }) }));
  expect((await hooked.get('/association')).headers['content-type']).toBe('text/x-own');
});

it('does not label a miss or a redirect as the file', async () => {
  const labels = { 'content-type': 'text/javascript', 'content-encoding': 'gzip' };
  const { get } = await behind(200, labels, serve(diskBox(dir), { notFound: 'down.html' }));
  expect(gunzipSync((await get('/app.js.gz')).body)).toEqual(SCRIPT);
  for (const [path, expected] of [
    ['/gone.js.gz', [404, 'text/html; charset=utf-8', undefined]],
    ['/docs', [301, 'text/plain; charset=utf-8', undefined]],
  ]) {
    const { status, headers } = await get(path);
    expect([status, headers['content-type'], headers['content-encoding']]).toEqual(expected);
  }
});
