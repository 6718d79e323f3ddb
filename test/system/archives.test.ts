import {
  chmodSync,
  linkSync,
  mkdirSync,
  readdirSync,
  symlinkSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { diskBox } from '../../src/index.js';
import { archiveBox } from '../../src/tool/archive/archive-box.js';
import { noise, prose } from '../support/content.js';
import { tempDir } from '../support/folders.js';
import { open, standIn } from '../support/packed.js';
import { BIN, cliEnv, succeed } from '../support/programs.js';

const MTIME = new Date('2021-03-04T05:06:08Z');
const env = { ...process.env, TZ: 'UTC', LC_ALL: 'C.UTF-8' };
const shell = (command, cwd, out) => succeed('sh', ['-c', command], { cwd, env: { ...env, OUT: out } });
const tarfile = (format) =>
  `python3 -c "import os, tarfile; t = tarfile.open(os.environ['OUT'], 'w:gz', format=tarfile.${format}); t.add('.'); t.close()"`;

function describeAll(box) {
  const about = (path) => ({ path, ...box.statSync(path), isFile: true, isDirectory: false });
  return box.list().map((path) => [about(path), box.readFileSync(path, 'base64')]);
}

describe('archives that real tools write', () => {
  let dir;
  beforeAll(() => {
    const files = {
      'a.txt': 'alpha',
      empty: '',
      'run.sh': '#!/bin/sh\n',
      'cafe\u0301/\u65e5\u672c.txt': 'unicode',
      [`${'d'.repeat(90)}/${'n'.repeat(150)}`]: 'long',
      [`${'l'.repeat(120)}\nline`]: 'a long name with a newline',
      'big/text': prose((9 << 20) + 5),
      'big/noise': noise(70_001),
      2024: 'a name that looks like a number',
    };
    dir = tempDir({ ...files, 'hollow/': '', '.git/HEAD': 'x' });
    for (const path of Object.keys(files)) utimesSync(join(dir, path), MTIME, MTIME);
    chmodSync(join(dir, 'run.sh'), 0o755);
    symlinkSync('../a.txt', join(dir, 'big/link'));
    symlinkSync(`${'d'.repeat(90)}/${'n'.repeat(150)}`, join(dir, 'long-link'));
    linkSync(join(dir, 'a.txt'), join(dir, 'hard'));
  });

  it.each([
    ['a.zip', 'zip -qr "$OUT" .'],
    ['a.zip', 'zip -qryD0 "$OUT" .'],
    ['a.zip', 'zip -qry -fz "$OUT" .'],
    ['a.zip', 'zip -qr - . | cat > "$OUT"'],
    ['a.zip', `python3 -c "import os, shutil; shutil.make_archive(os.environ['OUT'][:-4], 'zip')"`],
    ['a.zip', 'zip -qr - . | dd of="$OUT" bs=10240 iflag=fullblock conv=sync && unzip -tq "$OUT"'],
    ['a.zip', 'zip -qry -fz "$OUT" . && head -c 3000 /dev/zero >> "$OUT" && unzip -tq "$OUT"'],
    ['a.zip', 'echo note | zip -qrz "$OUT" . && echo >> "$OUT" && unzip -tq "$OUT"'],
    ['a.tar.gz', 'tar czf "$OUT" .'],
    ['a.tar.gz', 'tar czf - . | dd of="$OUT" bs=1M iflag=fullblock conv=sync && tar tzf "$OUT"'],
    ['a.tgz', 'tar czf "$OUT" --format=pax --pax-option=comment=global *'],
    ['a.tar', 'tar cf "$OUT" --format=oldgnu .'],
    ['a.tar.gz', tarfile('PAX_FORMAT')],
    ['a.tar.gz', tarfile('GNU_FORMAT')],
  ])('give the box of the folder: %s by %s', (name, command) => {
    const out = join(tempDir(), name);
    shell(command, dir, out);
    const box = archiveBox(out);
    expect(describeAll(box)).toEqual(describeAll(diskBox(dir)));
    expect(box.existsSync('hollow')).toBe(!command.includes('D0'));
  });

  it.each([
    ['ln -s ../outside link && tar czf "$OUT" link', 'is a link out of it'],
    ['ln -s ../outside link && zip -qy - link > "$OUT"', 'is a link out of it'],
    ['tar czPf "$OUT" ../outside', 'lies outside it'],
    ['zip -q - ../outside > "$OUT"', 'lies outside it'],
    ['truncate -s 1M holes && tar czSf "$OUT" holes', 'without --sparse'],
    ['truncate -s 1M holes && tar czSf "$OUT" --format=pax holes', 'without --sparse'],
    [`touch "$(printf 'caf\\351')" && tar czf "$OUT" .`, 'is not named in UTF-8'],
    ['echo a > a && zip -q -P word - a > "$OUT"', 'without a password'],
  ])('are refused when made by %s', (command, message) => {
    const work = tempDir({ outside: 'x', 'in/': '' });
    const out = join(work, 'a.zip');
    shell(command, join(work, 'in'), out);
    expect(() => describeAll(archiveBox(out))).toThrow(message);
  });
});

it.each([
  ['a.zip', 'zip -q1 "$OUT" big'],
  ['a.tar.gz', 'tar cf - big | gzip -1 > "$OUT"'],
])('packs %s in far less memory than it holds, and leaves no temporary file', (name, command) => {
  const size = 768 << 20;
  const dir = tempDir({ 'spy.cjs': "process.on('exit', () => console.log('peak', process.resourceUsage().maxRSS));" });
  writeFileSync(join(dir, 'big'), prose(1 << 20));
  truncateSync(join(dir, 'big'), size);
  shell(command, dir, name);
  mkdirSync(join(dir, 'tmp'));
  const args = ['-r', './spy.cjs', BIN, 'append', '--exec', standIn(undefined, dir), '-b', name, '--level', '1'];
  const output = succeed(process.execPath, args, { cwd: dir, env: cliEnv({ TMPDIR: join(dir, 'tmp') }) });
  expect(Number(/peak (\d+)/.exec(output)[1]) * 1024).toBeLessThan(size / 2);
  expect(open(join(dir, 'app')).box('a').statSync('big').size).toBe(size);
  expect(readdirSync(join(dir, 'tmp'))).toEqual([]);
});
