import { existsSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { fetchHandler } from '../../src/http.js';
import { diskBox, hashed } from '../../src/index.js';
import { readTree, tempDir, writeTree } from '../support/folders.js';
import { boxpack, boxpackOk } from '../support/programs.js';

const project = (files = {}) => tempDir({ 'site/index.html': 'home', 'site/css/app.css': 'abc', ...files });

it('writes the hashed tree and a manifest from which the tree can be served', async () => {
  const cwd = project();
  expect(boxpackOk(['hash', 'site', '--to', 'cdn', '--ignore', '.html'], { cwd })).toContain(
    '2 files, 1 under a hashed',
  );
  const { 'manifest.json': json, ...files } = readTree(join(cwd, 'cdn'));
  const manifest = JSON.parse(json);
  expect(files).toEqual({ 'css/app.ba7816bf8f.css': 'abc', 'index.html': 'home' });
  expect(manifest).toEqual({ 'css/app.css': 'css/app.ba7816bf8f.css', 'index.html': 'index.html' });
  const handler = fetchHandler(hashed(diskBox(join(cwd, 'cdn')), { manifest }));
  const response = await handler(new Request('http://127.0.0.1/css/app.ba7816bf8f.css'));
  expect([await response.text(), response.headers.get('cache-control')]).toEqual([
    'abc',
    expect.stringMatching('immutable'),
  ]);
});

it('keeps the files of earlier runs, and points the manifest at the new', () => {
  const cwd = project();
  boxpackOk(['hash', 'site', '--to', 'cdn'], { cwd });
  writeTree(cwd, { 'site/css/app.css': 'xyz' });
  boxpackOk(['hash', 'site', '--to', 'cdn'], { cwd });
  const files = readTree(join(cwd, 'cdn'));
  expect([files['css/app.ba7816bf8f.css'], files[JSON.parse(files['manifest.json'])['css/app.css']]]).toEqual([
    'abc',
    'xyz',
  ]);
});

it('takes the hash, its length and the files to rename, and can keep the originals', () => {
  const cwd = project();
  const flags = [
    '--hash',
    'crc32',
    '--length',
    '6',
    '--include',
    'css/**',
    '--keep-originals',
    '--manifest',
    'meta/m.json',
  ];
  boxpackOk(['hash', 'site', '--to', 'cdn', ...flags], { cwd });
  expect(Object.keys(readTree(join(cwd, 'cdn'))).sort()).toEqual([
    'css/app.352441.css',
    'css/app.css',
    'index.html',
    'meta/m.json',
  ]);
});

it('warns of dot files', () => {
  const cwd = project({ 'site/.env': 'x', 'site/.well-known/a': 'x' });
  const { status, stderr } = boxpack(['hash', 'site', '--to', 'cdn'], { cwd });
  expect([status, stderr]).toEqual([0, expect.stringMatching(/^warning: .*: '\.env'\.\n$/)]);
});

it('refuses folders that overlap, through a link too, and changes nothing', () => {
  const cwd = project();
  symlinkSync(join(cwd, 'site'), join(cwd, 'link'), 'junction');
  for (const to of ['site', 'site/out', '.', 'link/new/out']) {
    const { status, stderr } = boxpack(['hash', 'site', '--to', to], { cwd });
    expect([status, stderr], to).toEqual([1, expect.stringContaining('overlap')]);
  }
  expect(readTree(join(cwd, 'site'))).toEqual({ 'index.html': 'home', 'css/app.css': 'abc' });
});

it.each([
  [['site', '--to', 'cdn', '--keep-originals'], 1, 'another name with --manifest'],
  [['site', '--to', 'cdn', '--manifest', '../m.json'], 1, 'not a file inside --to'],
  [['site', '--to', 'cdn', '--ignore', '*.{js'], 1, 'not a glob'],
  [['gone', '--to', 'cdn'], 1, 'does not exist'],
  [['site', '--to', 'cdn', '--length', '0'], 2, 'Use 1 to 64'],
  [['site', '--to', 'cdn', '--hash', 'crc32', '--length', '9'], 2, 'at most 8'],
  [['site', '--to', ''], 2, 'empty'],
  [['site'], 2, '--to'],
])('writes nothing for %j, and exits with %i', (args, code, message) => {
  const cwd = project({ 'site/manifest.json': '{}' });
  const { status, stderr } = boxpack(['hash', ...args], { cwd });
  expect([status, stderr, existsSync(join(cwd, 'cdn'))]).toEqual([code, expect.stringContaining(message), false]);
});
