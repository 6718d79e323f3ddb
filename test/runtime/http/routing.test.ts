import { join } from 'node:path';
import { expect, it } from 'vitest';
import { diskBox, memoryBox } from '../../../src/index.js';
import { tempDir } from '../../support/folders.js';
import { describeOnHosts } from './hosts.js';

const site = () =>
  memoryBox({
    'index.html': 'home',
    'about.html': 'about',
    'about/team.html': 'team',
    'app.js': 'script',
    'docs/index.html': 'docs',
    'docs/.draft': 'draft',
    'bare/file.txt': 'file',
    '.env': 'secret',
    '.private/key': 'secret',
    '.well-known/security.txt': 'contact',
    '.well-known/.secret': 'secret',
  });
const PAGE = { accept: 'text/html,application/xhtml+xml,*/*;q=0.8' };

describeOnHosts('finding a file', (start, host) => {
  it('answers GET with the file, and HEAD with the same headers and no body', async () => {
    const { get } = await start(site());
    const [got, head] = [await get('/app.js'), await get('/app.js', {}, 'HEAD')];
    expect([got.status, got.text, head.status, head.text]).toEqual([200, 'script', 200, '']);
    expect(got.headers).toMatchObject({
      'content-length': '6',
      'x-content-type-options': 'nosniff',
      'cache-control': 'no-cache',
      'accept-ranges': 'bytes',
    });
    expect({ ...head.headers, date: '' }).toEqual({ ...got.headers, date: '' });
  });

  it('gives each file its media type, with a charset for text', async () => {
    const types = {
      'a.HTML': 'text/html; charset=utf-8',
      'a.mjs': 'text/javascript; charset=utf-8',
      'a.cjs': 'text/javascript; charset=utf-8',
      'a.js.map': 'application/json; charset=utf-8',
      'a.svg': 'image/svg+xml; charset=utf-8',
      'a.png': 'image/png',
      'a.ico': 'image/x-icon',
      'a.wasm': 'application/wasm',
      'a.constructor': 'application/octet-stream',
      'a.css/html': 'application/octet-stream',
      html: 'application/octet-stream',
    };
    const { get } = await start(memoryBox(Object.fromEntries(Object.keys(types).map((name) => [name, '']))));
    for (const [name, type] of Object.entries(types)) {
      const { status, headers } = await get(`/${name}`);
      expect([status, headers['content-type'], headers['content-length']], name).toEqual([200, type, '0']);
    }
  });

  it('refuses other methods, or leaves them to the next handler', async () => {
    const { status, headers } = await (await start(site())).get('/app.js', {}, 'POST');
    expect([status, headers.allow]).toEqual(host.hasNext ? [404, undefined] : [405, 'GET, HEAD']);
  });

  it('decodes percent-escapes once and ignores the query', async () => {
    const names = ['a b', 'a%20b', 'a+b', '100%', 'q?x#y', 'caf\u00e9', '__proto__', "$(x) 'y';&"];
    const { get } = await start(memoryBox(Object.fromEntries(names.map((name) => [name, name]))));
    for (const name of names) expect((await get(`/${encodeURIComponent(name)}?v=%zz/../x`)).text).toBe(name);
    expect([(await get('/a+b')).text, (await get('/cafe%CC%81')).text]).toEqual(['a+b', 'caf\u00e9']);
  });

  it('answers 400 to a malformed escape or a NUL', async () => {
    const { get } = await start(site(), { spa: true });
    for (const path of ['/%', '/%zz', '/app.js%00', '/%c0%af', '/%ed%a0%80', '/.env/%e2%82']) {
      expect((await get(path, PAGE)).status, path).toBe(400);
    }
  });

  it('reaches nothing outside the box, and a file by no second spelling of its folders', async () => {
    const dir = tempDir({ 'secret.txt': 'secret', 'public/admin/panel.txt': 'panel' });
    const { get } = await start(diskBox(join(dir, 'public')));
    const outside = [
      '/../secret.txt',
      '/%2e%2e/secret.txt',
      '/..%2fsecret.txt',
      '/..%5csecret.txt',
      `/${'x'.repeat(5000)}`,
    ];
    const respelt = [
      '//admin/panel.txt',
      '/admin%2Fpanel.txt',
      '/admin%5Cpanel.txt',
      '/ADMIN/panel.txt',
      '/admin/panel.txt/',
    ];
    // Hono's server refuses an escaped dot segment before the handler sees it.
    for (const path of outside) expect((await get(path)).status, path).toBeOneOf([400, 404]);
    for (const path of respelt) expect((await get(path)).status, path).toBe(404);
    expect((await get('/admin/panel.txt')).text).toBe('panel');
  });

  it('hides dot files, except .well-known', async () => {
    const { get } = await start(site(), { listing: true, spa: true });
    for (const path of ['/.env', '/%2eenv', '/.private/key', '/.private/', '/docs/.draft', '/.well-known/.secret']) {
      expect((await get(path, PAGE)).status, path).toBe(404);
    }
    expect((await get('/.well-known/security.txt')).text).toBe('contact');
  });

  it('answers a folder with its index file', async () => {
    const { get } = await start(site());
    expect([(await get('/')).text, (await get('/docs/')).text]).toEqual(['home', 'docs']);
    expect([(await get('/bare/')).status, (await get('/bare')).status]).toEqual([404, 404]);
    expect((await (await start(site(), { index: ['none', 'file.txt'] })).get('/bare/')).text).toBe('file');
    expect((await (await start(site(), { index: false })).get('/')).status).toBe(404);
  });

  it('redirects to add a slash on this host, with the mount path and the query', async () => {
    const box = memoryBox({ 'index.html': '', 'a b/index.html': '', 'https:example.com/index.html': '' });
    const { get, base } = await start(box, { prefix: '/pre' });
    for (const path of ['/pre', '/pre/a%20b', '/pre/https:example.com']) {
      const { status, headers } = await get(`${path}?q=a%26b&to=//x`);
      expect([status, new URL(headers.location, base + path).href]).toEqual([301, `${base}${path}/?q=a%26b&to=//x`]);
    }
    const unprefixed = await start(memoryBox({ 'example.com/index.html': '' }));
    expect((await unprefixed.get('//example.com')).headers.location).toBeUndefined();
  });

  it('serves only under its prefix', async () => {
    const { get } = await start(site(), { prefix: 'st\u00e4tic/v1/', spa: true });
    expect((await get('/st%C3%A4tic/v1/app.js')).text).toBe('script');
    for (const path of ['/app.js', '/st%C3%A4tic/v1app.js', '/st%C3%A4tic', '/st%C3%A4tic/v10/app.js']) {
      expect((await get(path, PAGE)).status, path).toBe(404);
    }
  });

  it('tries extensions for clean URLs, before a folder of the same name', async () => {
    const { get } = await start(site(), { extensions: ['htm', '.html'] });
    const { text, headers } = await get('/about');
    expect([text, headers['content-type']]).toEqual(['about', 'text/html; charset=utf-8']);
    expect([(await get('/about/team')).text, (await get('/about/')).status]).toEqual(['team', 404]);
  });

  it('gives the index page of a single-page app to navigations, and 404 for a missing script or image', async () => {
    const { get } = await start(site(), { spa: true, maxAge: 600 });
    for (const [path, headers] of [
      ['/users/7', PAGE],
      ['/users/jane.doe', PAGE],
      ['/bare/', PAGE],
      ['/blob/main/app.js', { 'sec-fetch-mode': 'navigate' }],
    ]) {
      const answer = await get(path, headers);
      expect([answer.status, answer.text, answer.headers['cache-control']], path).toEqual([200, 'home', 'no-cache']);
      expect(answer.headers.vary).toBe('Accept-Encoding, Accept, Sec-Fetch-Mode');
    }
    for (const [path, headers] of [
      ['/gone.js', { accept: '*/*', 'sec-fetch-mode': 'no-cors' }],
      ['/gone.png', PAGE],
      ['/avatar/7', { accept: 'image/webp,*/*' }],
      ['/api/users', { accept: 'application/json, text/html;q=0' }],
    ]) {
      expect((await get(path, headers)).status, path).toBe(404);
    }
    expect((await (await start(site(), { spa: 'about.html' })).get('/x', PAGE)).text).toBe('about');
  });

  it('answers a miss with 404.html unless a next handler takes it', async () => {
    const box = memoryBox({ '404.html': 'lost' });
    const { status, text } = await (await start(box)).get('/gone');
    expect([status, text]).toEqual([404, host.hasNext ? '' : 'lost']);
    expect((await (await start(box, { notFound: false })).get('/gone')).text).not.toBe('lost');
  });

  it('answers a miss with the page that notFound names, whatever the preconditions', async () => {
    const { get } = await start(site(), { notFound: 'about.html', maxAge: 600 });
    const { status, text, headers } = await get('/gone', { range: 'bytes=0-1', 'if-none-match': '*' });
    expect([status, text, headers['cache-control'], headers.etag]).toEqual([404, 'about', 'no-cache', undefined]);
  });

  it('lists a folder when asked to, with names that stay text and links that work', async () => {
    const names = ['<img src=x onerror="y">', 'javascript:z', "a&b #'?%"];
    const box = memoryBox(Object.fromEntries([...names, '.dot', 'sub/x'].map((name) => [`<b>/${name}`, name])));
    const { get } = await start(box, { listing: true });
    const { text, headers } = await get('/%3Cb%3E/');
    expect(headers['content-type']).toBe('text/html; charset=utf-8');
    expect(text).not.toMatch(/<img|<b>|\.dot/);
    const links = [...text.matchAll(/href="\.\/([^"]*)"/g)].map((match) => match[1]);
    expect(links.slice(0, 2)).toEqual(['../', 'sub/']);
    const bodies = await Promise.all(links.slice(2).map(async (link) => (await get(`/%3Cb%3E/${link}`)).text));
    expect(bodies).toEqual(names.toSorted());
    expect((await get('/%3Cb%3E')).status).toBe(301);
  });

  it('lets the hook add, replace and remove headers, on a 304 too', async () => {
    const hook = (path) => ({ 'X-Path': path, 'Cache-Control': 'private', 'last-modified': null, Vary: 'Cookie' });
    const { get } = await start(site(), { headers: hook });
    const first = await get('/docs/');
    const second = await get('/docs/', { 'if-none-match': first.headers.etag });
    expect([first.status, second.status]).toEqual([200, 304]);
    for (const { headers } of [first, second]) {
      expect(headers).toMatchObject({ 'x-path': 'docs/index.html', 'cache-control': 'private' });
      expect([headers.vary, headers['last-modified']]).toEqual(['Accept-Encoding, Cookie', undefined]);
    }
  });

  it('answers 500 when the hook would split a header or misdescribe the body', async () => {
    for (const fields of [{ 'x-name': 'a\r\nset-cookie: b' }, { 'Content-Length': '1' }, { 'a b': 'c' }]) {
      const { get, errors } = await start(site(), { headers: () => fields });
      expect([(await get('/app.js')).status, errors[0].code]).toEqual([500, 'EINVAL']);
    }
  });
});
