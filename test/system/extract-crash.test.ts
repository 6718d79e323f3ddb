import { spawn } from 'node:child_process';
import { existsSync, readdirSync, rmSync, statSync, truncateSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { diskBox, extractSync, materialize, memoryBox } from '../../src/index.js';
import {
  boxOf,
  extractCode,
  FUTURE,
  filesIn,
  finished,
  nodeArgs,
  POLICIES,
  runNode,
  temporariesIn,
} from '../runtime/extract/setup.js';
import { noise } from '../support/content.js';
import { readTree, tempDir, writeTree } from '../support/folders.js';

afterEach(() => vi.unstubAllEnvs());

const BIG = noise(600_000).toString('hex');

/** Code after which the process sends itself a signal just before its nth change to a disk. */
function signalAt(step, signal = 'SIGKILL') {
  return `let left = ${step};
    for (const name of ['mkdir', 'write', 'writeFile', 'futimes', 'fchmod', 'rename', 'unlink', 'rmdir', 'rm']) {
      const real = fs[name + 'Sync'];
      fs[name + 'Sync'] = (...args) => {
        if (--left === 0) process.kill(process.pid, '${signal}');
        return real(...args);
      };
    }`;
}

function withFileLimit(code) {
  return finished(spawn('sh', ['-c', 'ulimit -f 256 && exec "$@"', 'sh', process.execPath, ...nodeArgs(code)]));
}

describe.each(POLICIES)('under %s', (overwrite) => {
  const swapsKinds = overwrite === 'verbatim' || overwrite === 'if-unmodified';
  const old = { a: 'old', 'sub/b': 'old', 'gone/c': 'old', ...(swapsKinds && { 'flip/x': 'old', flop: 'old' }) };
  const next = { a: 'new', 'sub/b': 'new', 'sub/new/big': BIG, ...(swapsKinds && { flip: 'new', 'flop/x': 'new' }) };
  const mine = { 'sub/mine': 'mine' };
  const final = {
    never: { ...next, ...old, ...mine },
    'if-newer': { ...old, ...next, ...mine },
    'if-unmodified': { ...next, ...mine },
    always: { ...old, ...next, ...mine },
    verbatim: next,
  }[overwrite];
  const source = tempDir(next);
  for (const path of Object.keys(next)) utimesSync(join(source, path), 0, new Date(FUTURE));

  function installed() {
    const dir = tempDir();
    extractSync(boxOf(old), dir, { overwrite });
    return writeTree(dir, mine);
  }

  function expectOldOrNew(dir) {
    const files = filesIn(dir);
    for (const [path, text] of Object.entries(files)) {
      if (!path.includes('.boxpack-tmp-')) expect([old[path], final[path], mine[path]], path).toContain(text);
    }
    expect(Object.keys(files)).toEqual(expect.arrayContaining(['a', 'sub/b']));
    if (!files['sub/mine']) expect([overwrite, files]).toMatchObject(['verbatim', next]);
  }

  function expectRecovery(dir) {
    extractSync(diskBox(source, { name: 'defaults' }), dir, { overwrite });
    expect(filesIn(dir)).toEqual(final);
    expect(temporariesIn(dir)).toEqual([]);
  }

  test('a kill before any one change leaves each file old or new, and the next run completes and tidies', async () => {
    let untidy = 0;
    for (let step = 1; ; step++) {
      const dir = installed();
      const run = await runNode(signalAt(step) + extractCode(source, dir, overwrite));
      if (temporariesIn(dir).length > 0) untidy++;
      expectOldOrNew(dir);
      expectRecovery(dir);
      if (run.status === 0) break;
      expect(run.signal, run.stderr).toBe('SIGKILL');
    }
    expect(untidy).toBeGreaterThan(5);
  });

  test.each(['extract', 'extractSync'])('%s says when a write fails part-way, and leaves no part', async (form) => {
    const dir = installed();
    const { stderr } = await withFileLimit(extractCode(source, dir, overwrite, form));
    expect(stderr).toMatch(/Cannot extract box 'defaults'.*EFBIG.*Make room there/);
    expect(temporariesIn(dir)).toEqual([]);
    expectOldOrNew(dir);
    expectRecovery(dir);
  });
});

test('after a killed upgrade, a later release still knows every file and clears folders that it lacks', async () => {
  const source = tempDir({ a: '2', 'two/b': '2' });
  for (let step = 1, status = null; status === null; step++) {
    const dir = tempDir();
    extractSync(boxOf({ a: '1', 'one/b': '1' }), dir, { overwrite: 'if-unmodified' });
    ({ status } = await runNode(signalAt(step) + extractCode(source, dir, 'if-unmodified')));
    extractSync(boxOf({ a: '3' }), dir, { overwrite: 'if-unmodified' });
    expect([filesIn(dir), readdirSync(dir).length]).toEqual([{ a: '3' }, 2]);
    expect(status ?? 0).toBe(0);
  }
});

test('a stopped process does not hold up the others for ever, and finishes when it is resumed', async () => {
  const files = { a: 'a', b: 'b' };
  const [source, dir] = [tempDir(files), tempDir()];
  const child = spawn(process.execPath, nodeArgs(signalAt(5, 'SIGSTOP') + extractCode(source, dir, 'verbatim')));
  const run = finished(child);
  try {
    await vi.waitUntil(() => temporariesIn(dir).length === 2, 60_000);
    expect(extractSync(diskBox(source), dir, { overwrite: 'verbatim' }).written).toEqual(['a', 'b']);
  } finally {
    child.kill('SIGCONT');
  }
  expect((await run).status).toBe(0);
  expect(readTree(dir)).toEqual(files);
});

test('materialize recovers from a kill at any point, and from a failed write', async () => {
  const files = { a: 'a', 'b/big': 'x'.repeat(1_200_000) };
  const code = "boxpack.materialize(boxpack.memoryBox({ a: 'a', 'b/big': 'x'.repeat(1_200_000) }));";
  const kills = Array.from({ length: 14 }, (_, step) => async () => {
    expect((await runNode(signalAt(step + 1) + code)).signal).toBe('SIGKILL');
  });
  const failure = async () => expect((await withFileLimit(code)).stderr).toMatch(/EFBIG.*BOXPACK_CACHE/);
  for (const cutShort of [...kills, failure]) {
    const cache = tempDir();
    vi.stubEnv('BOXPACK_CACHE', cache);
    await cutShort();
    expect(readTree(materialize(memoryBox(files)))).toEqual(files);
    expect(temporariesIn(cache)).toEqual([]);
  }
});

test.each(['extract', 'extractSync'])('%s writes a file of 1 GiB in under 250 MB', async (form) => {
  const [source, dir] = [tempDir({ huge: '' }), tempDir()];
  truncateSync(join(source, 'huge'), 2 ** 30);
  const run = await runNode(
    `${extractCode(source, dir, 'if-unmodified', form)}console.error(process.resourceUsage().maxRSS)`,
  );
  expect(existsSync(join(dir, 'huge')) && statSync(join(dir, 'huge')).size).toBe(2 ** 30);
  expect(Number(run.stderr) * 1024).toBeLessThan(250e6);
  rmSync(join(dir, 'huge'));
});
