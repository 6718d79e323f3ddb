import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import express from 'express';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { serve } from '../../src/http.js';
import { diskBox, hashed, memoryBox } from '../../src/index.js';
import { listen } from '../runtime/http/hosts.js';
import { tempDir } from '../support/folders.js';
import { packedBox } from '../support/packed.js';
import { boxpackOk, EXE, ROOT } from '../support/programs.js';
import { workload } from '../support/workloads.js';

const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

let browser;
beforeAll(async () => {
  const places = process.env.PATH.split(delimiter).flatMap((dir) => [
    join(dir, 'chromium'),
    join(dir, 'chromium-browser'),
  ]);
  const executablePath = places.find((path) => existsSync(path));
  if (!executablePath) throw new Error('These tests need chromium on PATH.');
  browser = await chromium.launch({ executablePath, args: FLAGS });
});
afterAll(() => browser?.close());

/** Opens a page, and records its responses and all that goes wrong. A request for another origin is stopped, as a fault. */
async function visit(url) {
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  const [problems, responses] = [[], new Map()];
  await page.route(
    (target) => target.origin !== new URL(url).origin,
    (route) => route.abort(),
  );
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('requestfailed', (request) => problems.push(`failed: ${request.url()}`));
  page.on('response', (response) => responses.set(new URL(response.url()).pathname, response.headers()));
  await page.goto(url);
  return { page, problems, responses };
}

it('loads the web example from one executable, with hashed and integrity-checked assets', async () => {
  const cwd = tempDir();
  const exec = join(cwd, `web${EXE}`);
  boxpackOk(['build', join(ROOT, 'examples', 'web', 'server.js'), '--out', exec], { cwd });
  const app = spawn(exec, { cwd, env: { ...process.env, PORT: '0' }, stdio: ['ignore', 'pipe', 'inherit'] });
  onTestFinished(() => app.kill());
  const [line] = await Promise.race([once(createInterface(app.stdout), 'line'), once(app, 'exit')]);
  expect(line).toMatch(/^Serving the appended boxes at /);

  const { page, problems, responses } = await visit(line.split(' ').at(-1));
  await page.fill('textarea', 'one two three');
  expect(await page.textContent('output')).toBe('3 words');
  expect(await page.$eval('h1', (heading) => getComputedStyle(heading).color)).toBe('rgb(154, 91, 19)');
  expect(await page.$eval('img', (image) => image.naturalWidth)).toBeGreaterThan(0);
  const assets = hashed(diskBox(join(ROOT, 'examples', 'web', 'public')));
  for (const [selector, path] of Object.entries({ script: 'js/app.js', 'link[rel=stylesheet]': 'css/app.css' })) {
    expect(await page.getAttribute(selector, 'integrity')).toBe(assets.integrity(path));
    expect(responses.get(`/assets/${assets.nameOf(path)}`)).toMatchObject({
      'cache-control': 'public, max-age=31536000, immutable',
      'content-encoding': 'gzip',
    });
  }
  expect(problems).toEqual([]);
});

it('loads swagger-ui from a packed box, by its own page and by hashed, integrity-checked names', async () => {
  const ui = hashed(await packedBox(await workload('site')));
  const checked = (path) => `"${ui.nameOf(path)}" integrity="${ui.integrity(path)}"`;
  const own = memoryBox({
    // The package's own initializer loads a demo from the internet.
    'swagger-initializer.js':
      "window.onload = () => SwaggerUIBundle({ url: 'spec.json', dom_id: '#swagger-ui', validatorUrl: null });",
    'spec.json': JSON.stringify({
      openapi: '3.0.3',
      info: { title: 'Boxes', version: '1' },
      paths: { '/boxes': { get: { responses: { 200: { description: 'Every box' } } } } },
    }),
    'hashed.html': ui
      .readFileSync('index.html', 'utf8')
      .replace(/"(?:\.\/)?((?:swagger-ui[\w-]*|index)\.(?:js|css))"/g, (_, path) => checked(path)),
  });
  const { base } = await listen(express().use('/docs', serve(own), serve(ui)));

  for (const [path, nameOf] of [
    ['/docs', (name) => name],
    ['/docs/hashed.html', ui.nameOf],
  ]) {
    const { page, problems, responses } = await visit(base + path);
    expect(await page.textContent('.opblock-summary-path')).toBe('/boxes');
    expect(await page.$eval('.opblock-summary-method', (badge) => getComputedStyle(badge).backgroundColor)).toBe(
      'rgb(97, 175, 254)',
    );
    for (const name of ['swagger-ui-bundle.js', 'swagger-ui.css']) {
      expect(responses.get(`/docs/${nameOf(name)}`)['content-encoding']).toBe('gzip');
    }
    expect(problems).toEqual([]);
  }
});

it('is refused by the browser when a script does not match its integrity', async () => {
  const box = memoryBox({ 'app.js': "document.title = 'first'" });
  const page = `<title>none</title><script src="app.js" integrity="${hashed(box).integrity('app.js')}"></script>`;
  box.writeFileSync('index.html', page);
  box.writeFileSync('app.js', "document.title = 'second'");
  const visited = await visit((await listen(serve(box))).base);
  expect([await visited.page.title(), visited.problems.join()]).toEqual(['none', expect.stringContaining('integrity')]);
});
