import { expect, it } from 'vitest';
import { packageWith } from '../../../../support/apps.js';
import { planned } from '../../../../support/planned.js';

const each = (paths, content = '') => Object.fromEntries(paths.map((path) => [path, content]));
const plan = (files, manifest = {}, options = {}) =>
  planned(packageWith(manifest, { 'index.js': '', ...files }), options);
const besideCode = ({ files }) => files.filter((path) => !['index.js', 'package.json', '.gitignore'].includes(path));

it('leaves out the copies and variants of files that hold secrets', async () => {
  const copies = [
    '.env copy',
    '.env - Copy (2)',
    'Copy of .env',
    '.env~',
    '#.env#',
    '..env.swp',
    '.env2',
    '.ENV',
    'live.env.bak',
  ];
  const others = ['.dev.vars.staging', '.envrc.local', '.npmrc.old', 'tls.p12.2024-01-02', 'terraform.tfstate.backup'];
  const harmless = ['.dev.vars.example', '.env.example copy', '.environment', 'env.md', 'envoy.yaml'];
  const result = await plan({
    ...each([...copies, ...others, ...harmless]),
    ...each(['env.production', 'deploy/env.txt'], 'PORT=1\nAPI_TOKEN=abc'),
  });
  expect(besideCode(result)).toEqual(harmless);
  expect(result.package.leftOut).toHaveLength(copies.length + others.length + 2);
});

it('leaves out private keys of PGP, PuTTY and age, and takes public ones', async () => {
  const body = `${'lFgEZx+/'.repeat(8)}\n`;
  const armoured = (kind, lines) =>
    `-----BEGIN PGP ${kind} KEY BLOCK-----\r\nComment: Ann <a@example.com>\r\n\r\n${body.repeat(lines)}`;
  const result = await plan({
    'release.asc': armoured('PRIVATE', 3),
    'with-photo.asc': armoured('PRIVATE', 900),
    'in.json': JSON.stringify({ key: armoured('PRIVATE', 3) }),
    'secring.gpg': Buffer.from('9458046712', 'hex'),
    putty: 'PuTTY-User-Key-File-3: ssh-ed25519\n',
    'age.txt': `AGE-SECRET-KEY-1${'Q'.repeat(58)}`,
    'public.asc': armoured('PUBLIC', 3),
    'public.gpg': Buffer.from('9833046712', 'hex'),
    'help.md': 'It begins with -----BEGIN PGP PRIVATE KEY BLOCK-----, and is yours alone.',
  });
  expect(besideCode(result)).toEqual(['help.md', 'public.asc', 'public.gpg']);
});

it('leaves out a folder of logs whose content is ignored, but not one of code', async () => {
  const result = await plan({ '.gitignore': 'logs/**\nlib/**/*.js', ...each(['logs/today', 'lib/logs/route.js']) });
  expect(besideCode(result)).toEqual(['lib/logs/route.js']);
});

const OPEN = { seed: 'SQLite format 3\0', 'seed-wal': 'changes', 'seed-shm': 'index' };

it.each([
  ['all is taken', {}, {}, {}],
  ['git ignores its log', { '.gitignore': '*-wal' }, {}, {}],
  ['`files` lists it alone', {}, { files: ['seed'] }, {}],
  ['it is added alone', { '.gitignore': 'seed*' }, {}, { add: ['seed'] }],
  ['its log is excluded', {}, {}, { exclude: ['*-wal'] }],
])('packs a database that was not closed with its log where %s', async (_, files, manifest, options) => {
  const result = await plan({ ...OPEN, ...files }, manifest, options);
  expect(besideCode(result)).toEqual(['seed', 'seed-wal']);
  expect(result.package.leftOut.map(({ path }) => path)).not.toContain('seed-wal');
  expect(result.warnings).toMatch(/^The database 'seed' was not closed.*sqlite3 'seed'/);
});

it.each([
  ['git ignores', { ...OPEN, '.gitignore': 'seed' }, {}],
  ['is excluded', OPEN, { exclude: ['seed'], add: ['seed-wal'] }],
  ['is gone', { 'app.db-journal': 'changes', 'store-wal': Buffer.from('377f0682', 'hex') }, {}],
])('packs no log of a database that %s', async (_, files, options) => {
  expect(besideCode(await plan(files, {}, options))).toEqual([]);
});

it('takes a database without the logs that SQLite is done with, and files that only sound like logs', async () => {
  const result = await plan({
    'a.db': 'x',
    'a.db-wal': '',
    'a.db-journal': Buffer.alloc(512),
    ...each(['travel', 'travel-journal'], 'x'),
  });
  expect([besideCode(result), result.warnings]).toEqual([['a.db', 'travel', 'travel-journal'], '']);
});
