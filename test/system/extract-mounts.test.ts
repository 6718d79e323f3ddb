// Real mounts, in a user and mount namespace that ends with each run.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { nodeArgs } from '../runtime/extract/setup.js';
import { readTree, tempDir } from '../support/folders.js';
import { succeed } from '../support/programs.js';

const FILES = {
  'volume/photo.jpg': 'precious',
  'site/index.html': 'old',
  'site/stale.txt': 'stale',
  'site/old/my uploads/': '',
  'site/uploads/': '',
};

/** Runs the shell commands, then extracts to `site`. Gives the outcome, and the files of `site` before and after. */
function extractAfter(commands, files, form = 'extractSync') {
  const cwd = tempDir(FILES);
  const code = `
    const tree = () => fs.readdirSync('site', { recursive: true }).sort()
      .map((path) => [path, fs.statSync('site/' + path).isFile() && fs.readFileSync('site/' + path, 'utf8')]);
    const box = boxpack.memoryBox(${JSON.stringify({ 'index.html': 'new', ...files })});
    const before = tree();
    let outcome;
    try {
      outcome = await boxpack.${form}(box, 'site', { overwrite: 'verbatim' });
    } catch ({ code, message }) {
      outcome = { code, message };
    }
    console.log(JSON.stringify({ ...outcome, before, after: tree() }));`;
  const shell = ['sh', '-ec', `${commands}; exec "$@"`, 'sh', process.execPath, ...nodeArgs(code)];
  return { cwd, ...JSON.parse(succeed('unshare', ['--map-root-user', '--mount', ...shell], { cwd })) };
}

const bind = (point) => `mount --bind volume '${point}'`;
const tmpfs = (point) => `mount -t tmpfs none '${point}'; cp volume/photo.jpg '${point}'`;

describe.each([
  ['a bind mount of the same disk', bind],
  ['another file system', tmpfs],
  ['another file system, where there is no mount table', (point) => `${tmpfs(point)}; mount -t tmpfs none /proc`],
])('with %s', (_, mount) => {
  test.each([
    ['the box lacks it', 'site/uploads', {}],
    ['the box lacks a folder above it', 'site/old/my uploads', {}],
    ['the box has the folder, and not its files', 'site/uploads', { 'uploads/.keep': '' }],
    ['the box has a file in its place', 'site/uploads', { uploads: 'file' }],
    ['the box has a file in place of a folder above it', 'site/old/my uploads', { old: 'file' }],
    ['the box has a folder in place of one of its files', 'site/uploads', { 'uploads/photo.jpg/a': '' }],
  ])("'verbatim' refuses and changes nothing where %s", (_, point, files) => {
    const { cwd, code, message, before, after } = extractAfter(mount(point), files);
    expect([code, after]).toEqual(['EINVAL', before]);
    expect(message).toContain(`mounted at '${join(cwd, point)}'`);
    expect(readTree(join(cwd, 'volume'))).toEqual({ 'photo.jpg': 'precious' });
  });

  test('it goes ahead where nothing of the mount would be removed', () => {
    expect(extractAfter(mount('site/uploads'), { 'uploads/photo.jpg': 'precious', 'uploads/a': '' })).toMatchObject({
      written: ['index.html', 'uploads/a'],
      removed: ['stale.txt'],
    });
  });

  test('the destination itself may be the mount point', () => {
    expect(extractAfter(mount('site'), {})).toMatchObject({ removed: ['photo.jpg'], after: [['index.html', 'new']] });
  });
});

test.each(['stale.txt', 'index.html'])('a single file that is mounted at %s is refused too', (name) => {
  const { code, before, after } = extractAfter(`mount --bind volume/photo.jpg site/${name}`, { added: '' }, 'extract');
  expect([code, after]).toEqual(['EINVAL', before]);
});

test('a mount that is hidden under the destination is not in the way', () => {
  const { cwd, removed } = extractAfter(`${bind('site/uploads')}; ${tmpfs('site')}; mkdir site/uploads`, {});
  expect([removed, readdirSync(join(cwd, 'volume'))]).toEqual([['photo.jpg'], ['photo.jpg']]);
});
