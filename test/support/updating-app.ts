// An app that updates itself from the URL that it is given, and the steps of its releases.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect } from 'vitest';
import { bareEnv, installed, project } from './apps.js';
import { tempDir } from './folders.js';
import { boxpack, boxpackOk, ROOT } from './programs.js';
import { sha256 } from './release.js';

const MAIN = `
  import { selfUpdate } from 'boxpack/update';
  import 'left';
  const [url, more = '{}'] = process.argv.slice(2);
  if (!url) console.log('VERSION');
  else console.log(await selfUpdate({ url, ...JSON.parse(more) }).then((done) => done?.version ?? 'current', (error) => error.code + ' ' + error.message));`;
export const SCRIPT_URL = 'http://127.0.0.1:1/';
export const hashOf = (path) => sha256(readFileSync(path));

export function sources(version, manifest = {}) {
  const dir = project({
    'package.json': JSON.stringify({ name: '@acme/tool', version, type: 'module', license: 'MIT', ...manifest }),
    'main.js': MAIN.replace('VERSION', version),
    'other.js': "console.log('other')",
    LICENSE: 'Our licence',
    'README.md': 'Our words',
    ...installed(
      'left',
      { license: 'MIT OR Apache-2.0', dependencies: { '@s/bare': '1' } },
      { 'index.js': "require('@s/bare')", LICENSE: 'The licence of left' },
    ),
    ...installed('@s/bare', { version: '1.0.0+b' }),
  });
  symlinkSync(ROOT, join(dir, 'node_modules', 'boxpack'));
  return dir;
}

export function released(executables, keys, flags = []) {
  const out = tempDir();
  const { status, stderr } = boxpack([
    'release',
    ...executables,
    '--out',
    out,
    '--key',
    join(keys, 'release.key'),
    ...flags,
  ]);
  expect(status, stderr).toBe(0);
  return { out, stderr };
}

/** Not spawnSync, since the host is in this process. */
export function start(program, args, options = {}) {
  const child = spawn(program, args, { env: bareEnv(), ...options });
  const ended = Promise.all([once(child, 'close'), text(child.stdout), text(child.stderr)]);
  return Object.assign(
    ended.then(([[status], ...output]) => ({ status, said: output.join('').trim() })),
    { child },
  );
}

/** A folder with release.key and release.pub. */
export function keyFolder() {
  const cwd = tempDir();
  boxpackOk(['keygen', '--out', 'release'], { cwd });
  return cwd;
}
