import express from 'express';
import { expect, it } from 'vitest';
import { fetchHandler, serve } from '../../../src/http.js';
import { memoryBox } from '../../../src/index.js';
import { listen } from './hosts.js';

const box = memoryBox({ 'index.html': 'home', 'caf\u00e9/index.html': 'menu', '404.html': 'lost' });

it('lets a miss, another method and another prefix fall through to the next handler', async () => {
  const app = express()
    .use(serve(box, { prefix: '/site' }))
    .use((req, res) => res.send(`next ${req.method} ${req.url}`));
  const { get } = await listen(app);
  expect((await get('/site/gone')).text).toBe('next GET /site/gone');
  expect((await get('/site/', {}, 'PUT')).text).toBe('next PUT /site/');
  expect((await get('/other/%zz')).text).toBe('next GET /other/%zz');
});

it('redirects the bare mount path, on which Express has already put a slash', async () => {
  const { get, base } = await listen(express().use('/a/b', serve(box)));
  const { status, headers } = await get('/a/b?q');
  expect([status, new URL(headers.location, `${base}/a/b`).href]).toEqual([301, `${base}/a/b/?q`]);
});

it('keeps the Vary and Cache-Control of earlier middleware', async () => {
  const app = express()
    .use((_req, res, next) => res.set({ Vary: 'Origin', 'Cache-Control': 'private' }) && next())
    .use(serve(box, { maxAge: 60 }));
  const { get } = await listen(app);
  for (const { headers } of [await get('/'), await get('/')]) {
    expect([headers.vary, headers['cache-control']]).toEqual(['Origin, Accept-Encoding', 'private']);
  }
});

it('takes a target in absolute form, and does not tidy dot segments', async () => {
  const { get, base } = await listen(serve(box));
  expect([(await get(`${base}/caf%C3%A9/`)).text, (await get(base)).text]).toEqual(['menu', 'home']);
  expect([(await get('/x/../index.html')).status, (await get('*')).status]).toEqual([404, 400]);
});

it.each([
  [{ maxage: 5 }, "no option 'maxage'"],
  [{ maxAge: '1h' }, 'maxAge option'],
  [{ maxAge: -1 }, 'maxAge option'],
  [{ prefix: 'http://example.com/static' }, 'prefix option'],
  [{ spa: '../index.html' }, 'spa option'],
  [{ spa: true, index: false }, 'spa option'],
  [{ notFound: true }, 'notFound option'],
  [{ extensions: ['a/b'] }, 'extensions option'],
  [{ index: [''] }, 'index option'],
  [{ listing: 'no' }, 'listing option'],
  [{ headers: { a: 'b' } }, 'headers option'],
  ['public', 'must be an object'],
])('refuses the options %j at once', (options, message) => {
  expect(() => serve(box, options)).toThrow(message);
  expect(() => fetchHandler(box, options)).toThrow(message);
});

it('refuses a folder name in place of a box', () => {
  expect(() => serve('public')).toThrow('Expected a box');
});
