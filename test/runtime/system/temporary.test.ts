import { readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { clearLeftovers, isTemporaryName, renameOver, temporaryPath } from '../../../src/runtime/system/temporary.js';
import { thrownCode } from '../../support/content.js';
import { readTree, tempDir, writeTree } from '../../support/folders.js';
import { distUrl, runNode } from '../extract/setup.js';

afterEach(() => vi.useRealTimers());

test('a temporary path is fresh, lies beside its target, and is short whatever the target is called', () => {
  const target = join(tempDir(), 'n'.repeat(255));
  const path = temporaryPath(target);
  expect(dirname(path)).toBe(dirname(target));
  expect(path).not.toBe(temporaryPath(target));
  expect(basename(path).length).toBeLessThan(80);
  expect([basename(path), `${basename(path)}.exe`, '.boxpack-tmp-notes'].map(isTemporaryName)).toEqual([
    true,
    true,
    false,
  ]);
});

test('the files and folders of a dead process are cleared, and nothing else', async () => {
  const dir = tempDir();
  const kept = { [basename(temporaryPath(dir))]: 'live', '.boxpack-tmp-notes': 'mine', other: 'mine' };
  await runNode(`
    const { temporaryPath } = await import(${JSON.stringify(distUrl('runtime/system/temporary.js'))});
    const target = ${JSON.stringify(join(dir, 'target'))};
    fs.writeFileSync(temporaryPath(target), '');
    fs.mkdirSync(temporaryPath(target) + '/inner', { recursive: true });`);
  expect(readdirSync(writeTree(dir, kept))).toHaveLength(5);
  clearLeftovers(dir);
  expect(readdirSync(dir).sort()).toEqual(Object.keys(kept).sort());
});

test('what another machine left is cleared only after a day', () => {
  const dir = tempDir({ '.boxpack-tmp-00000000-1-0-abc': '' });
  clearLeftovers(dir);
  expect(readdirSync(dir)).toHaveLength(1);
  vi.setSystemTime(Date.now() + 25 * 3_600_000);
  clearLeftovers(dir);
  expect(readdirSync(dir)).toEqual([]);
});

test('renameOver replaces a file, and passes on a lasting failure', () => {
  const dir = tempDir({ from: 'new', to: 'old' });
  renameOver(join(dir, 'from'), join(dir, 'to'));
  expect(thrownCode(() => renameOver(join(dir, 'from'), join(dir, 'to')))).toBe('ENOENT');
  expect(readTree(dir)).toEqual({ to: 'new' });
});
