import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  chownSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { extractSync, materialize } from '../../src/index.js';
import { memoryFile } from '../../src/runtime/box/memory.js';
import { cacheDir } from '../../src/runtime/cache/cache.js';
import { clearLeftovers, temporaryPath } from '../../src/runtime/system/temporary.js';
import { boxOf, FUTURE, filesIn, PAST, POLICIES, rawBox, runNode } from '../runtime/extract/setup.js';
import { readTree, tempDir } from '../support/folders.js';

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

const modeOf = (path) => statSync(path).mode & 0o7777;
const helper = (mode) => rawBox([['helper', memoryFile(Buffer.from('#!/bin/sh\necho ran'), mode, PAST)]]);

/** Runs code in `dir` as a user whom permissions bind. Root becomes nobody, and gives the folder away first. */
function runUnprivileged(dir, code, env = {}) {
  const isRoot = process.geteuid() === 0;
  if (isRoot) chownSync(dir, 65534, 65534);
  const drop = isRoot ? 'process.setgid(65534); process.setuid(65534);' : '';
  return runNode(drop + code, { cwd: dir, env });
}

test('a helper program keeps its run bit under any umask, and loses set-id bits', () => {
  vi.stubEnv('BOXPACK_CACHE', tempDir());
  const dir = tempDir();
  const umask = process.umask(0o077);
  try {
    extractSync(helper(0o6755), dir);
    for (const path of [join(dir, 'helper'), materialize(helper(0o6777), 'helper')]) {
      expect([modeOf(path), execFileSync(path, { encoding: 'utf8' })]).toEqual([0o755, 'ran\n']);
    }
  } finally {
    process.umask(umask);
  }
});

test.each(['if-unmodified', 'always', 'verbatim'] as const)('under %s, a new mode alone is applied', (overwrite) => {
  const dir = tempDir();
  extractSync(helper(0o644), dir, { overwrite });
  extractSync(helper(0o755), dir, { overwrite });
  expect(modeOf(join(dir, 'helper'))).toBe(0o755);
});

test('a cached file that lost its run bit, or that others can write, is replaced', () => {
  vi.stubEnv('BOXPACK_CACHE', tempDir());
  for (const mode of [0o644, 0o777]) {
    chmodSync(materialize(helper(0o755), 'helper'), mode);
    expect(modeOf(materialize(helper(0o755), 'helper'))).toBe(0o755);
  }
});

test('mtimes before 1970 and after 2107 are kept', () => {
  for (const mtime of [-86_400_123, -1, Date.UTC(2110, 0) + 7]) {
    const dir = tempDir();
    extractSync(boxOf({ a: 'a' }, { mtime }), dir);
    expect(Math.round(statSync(join(dir, 'a')).mtimeMs)).toBe(mtime);
  }
});

test.each(POLICIES)('under %s, a link to a file, a dangling link and a pipe are never opened', (overwrite) => {
  const [outside, dir] = [tempDir({ real: 'theirs' }), tempDir()];
  symlinkSync(join(outside, 'real'), join(dir, 'link'));
  symlinkSync(join(outside, 'missing'), join(dir, 'dangling'));
  symlinkSync(join(outside, 'record'), join(dir, '.boxpack-record.json'));
  execFileSync('mkfifo', [join(dir, 'pipe')]);
  const files = { link: 'new', dangling: 'new', pipe: '' };
  extractSync(boxOf(files, { mtime: FUTURE }), dir, { overwrite });
  expect(readTree(outside)).toEqual({ real: 'theirs' });
  expect(filesIn(dir)).toEqual(overwrite === 'never' || overwrite === 'if-unmodified' ? {} : files);
});

test("'verbatim' removes names that are not UTF-8, and another Unicode form of a name", () => {
  const dir = tempDir({ 'e\u0301': 'old' });
  writeFileSync(Buffer.concat([Buffer.from(`${dir}/`), Buffer.from([0xff, 0xfe])]), '');
  extractSync(boxOf({ '\u00e9': 'new' }), dir, { overwrite: 'verbatim' });
  expect(readdirSync(dir)).toEqual(['\u00e9']);
});

test.each(POLICIES)('under %s, a read-only folder is fine until there is something to write', async (overwrite) => {
  const { stdout } = await runUnprivileged(
    tempDir(),
    `const box = boxpack.memoryBox({ a: 'a' });
    const run = () => boxpack.extractSync(box, 'out', { overwrite: '${overwrite}' });
    run();
    fs.chmodSync('out', 0o555);
    console.log(run().skipped.join());
    box.writeFileSync('b', 'b');
    try { run(); } catch (error) { console.log(error.code, error.message); }
    fs.chmodSync('out', 0o755);`,
  );
  expect(stdout).toMatch(/^a\nEACCES Cannot extract box 'memory' to .*Check that you can write there/);
});

test("'verbatim' removes a read-only folder, and replaces a file that it cannot read", async () => {
  const dir = tempDir();
  await runUnprivileged(
    dir,
    `fs.mkdirSync('out/locked/inner', { recursive: true });
    fs.chmodSync('out/locked', 0o500);
    fs.writeFileSync('out/a', 'old', { mode: 0 });
    boxpack.extractSync(boxpack.memoryBox({ a: 'new' }), 'out', { overwrite: 'verbatim' });`,
  );
  expect([readdirSync(join(dir, 'out')), readTree(dir)]).toEqual([['a'], { 'out/a': 'new' }]);
});

test('the leftover of an earlier process with the same id is cleared', () => {
  const name = basename(temporaryPath('.')).replace(/-\d+(-\w+)$/, '-1$1');
  const dir = tempDir({ [name]: '' });
  clearLeftovers(dir);
  expect(readdirSync(dir)).toEqual([]);
});

describe('the cache', () => {
  function freshPlaces() {
    const [home, temp] = [tempDir(), tempDir()];
    chmodSync(temp, 0o1777);
    const env = { HOME: home, TMPDIR: temp, BOXPACK_CACHE: '', XDG_CACHE_HOME: '', XDG_RUNTIME_DIR: '' };
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    return { home, temp, fallback: join(temp, `boxpack-${process.geteuid()}`, 'files') };
  }

  test('is private, in the home folder', () => {
    const { home } = freshPlaces();
    const dir = cacheDir('build');
    expect([dir.startsWith(home), basename(dir), modeOf(dir)]).toEqual([true, 'build', 0o700]);
  });

  test('moves when the home folder is missing, which it does not make', () => {
    const { home, fallback } = freshPlaces();
    vi.stubEnv('HOME', join(home, 'none'));
    expect([cacheDir('files'), existsSync(join(home, 'none'))]).toEqual([fallback, false]);
  });

  test('moves when the home folder is read-only', async () => {
    const dir = tempDir();
    const code = `fs.mkdirSync('home', 0o500); console.log(boxpack.materialize(boxpack.memoryBox({ a: 'a' })));`;
    const { stdout } = await runUnprivileged(dir, code, { HOME: join(dir, 'home'), TMPDIR: dir });
    expect(stdout).toContain(join(dir, 'boxpack-'));
  });

  test.each([0, 1, 2])('moves when others can write to the folder %i above it', (levels) => {
    const { fallback } = freshPlaces();
    chmodSync(join(cacheDir('files'), '../'.repeat(levels)), 0o777);
    expect(cacheDir('files')).toBe(fallback);
  });

  test('moves when its folder is a link', () => {
    const { fallback } = freshPlaces();
    symlinkSync(dirname(cacheDir('build')), join(dirname(cacheDir('build')), 'files'));
    expect(cacheDir('files')).toBe(fallback);
  });

  test('is refused when another user owns it', () => {
    vi.stubEnv('BOXPACK_CACHE', tempDir());
    const { uid } = lstatSync(cacheDir('files'));
    vi.spyOn(process, 'geteuid').mockReturnValue(uid + 1);
    expect(() => materialize(boxOf({ a: 'a' }))).toThrow(/belongs to another user\nSet BOXPACK_CACHE/);
  });

  test('is an error that names each place and BOXPACK_CACHE when no place is private', () => {
    const { home, fallback } = freshPlaces();
    mkdirSync(dirname(fallback));
    for (const dir of [home, dirname(fallback)]) chmodSync(dir, 0o777);
    expect(() => cacheDir('files')).toThrow(/(other users can write to .*\n.*){2}Set BOXPACK_CACHE/);
    expect(readdirSync(home)).toEqual([]);
  });
});
