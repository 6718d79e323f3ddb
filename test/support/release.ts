// One project, built for all five targets by one `boxpack build`. Like the probe, it runs the function it is given.
import { createHash } from 'node:crypto';
import { copyFileSync, mkdirSync, symlinkSync, utimesSync } from 'node:fs';
import { basename, join } from 'node:path';
import { noise, prose } from './content.js';
import { tempDir } from './folders.js';
import { boxpackOk, ROOT } from './programs.js';
import { syntheticIcon } from './synthetic-executables.js';

/** The newest version that npm has for every target. */
export const NODE_VERSION = '20.20.2';
const TARGETS = ['linux-x64', 'linux-arm64', 'win-x64', 'darwin-arm64', 'darwin-x64'];
export const ICON = syntheticIcon([16, 48, 256]);
export const PACKED_AT = new Date('2020-02-02T00:00:00Z');

export const ASSETS = {
  'index.html': '<h1>packed</h1>',
  'empty.txt': '',
  'grüße/日本 語.txt': 'hello',
  'data/noise.bin': noise(1_300_000, 1),
  'data/prose.txt': prose(2_500_000),
};
export const DEFAULTS = { 'app.ini': 'packed', 'themes/dark.css': 'packed', 'themes/light.css': 'packed' };

const MAIN = `
  import crypto from 'node:crypto';
  import fs from 'node:fs';
  import * as boxpack from 'boxpack';
  import { findBox } from 'boxpack';
  import * as pack from 'boxpack/pack';
  const tools = { ...boxpack, ...pack, fs, crypto, assets: findBox('assets'), defaults: findBox('defaults') };
  (async () => (0, eval)(process.argv[2])(tools, JSON.parse(process.argv[3])))()
    .catch((error) => ({ code: error.code, message: error.message }))
    .then((result) => console.log(JSON.stringify(result ?? null)));
`;

const under = (dir, files) =>
  Object.fromEntries(Object.entries(files).map(([path, bytes]) => [`${dir}/${path}`, bytes]));

export function buildRelease() {
  const dir = tempDir({
    'package.json': JSON.stringify({ name: 'gadget', version: '3.14.15', type: 'module' }),
    'main.js': MAIN,
    'app.ico': ICON,
    ...under('assets', ASSETS),
    ...under('defaults', DEFAULTS),
  });
  for (const path of Object.keys(DEFAULTS)) utimesSync(join(dir, 'defaults', path), PACKED_AT, PACKED_AT);
  mkdirSync(join(dir, 'node_modules'));
  symlinkSync(ROOT, join(dir, 'node_modules', 'boxpack'));
  const [privateKey, publicKey] = ['release.key', 'release.pub'].map((name) => join(dir, name));
  boxpackOk(['keygen', '--out', 'release'], { cwd: dir });
  const flags = ['--out', 'out/app', '--node', NODE_VERSION, '--key', privateKey, '--icon', 'app.ico'];
  boxpackOk(['build', 'main.js', ...flags, ...TARGETS.flatMap((target) => ['--target', target])], { cwd: dir });
  return {
    privateKey,
    publicKey,
    path: (target) => join(dir, 'out', `app-${target}${target.startsWith('win') ? '.exe' : ''}`),
    /** The flags of an `append` that packs the project's boxes again. */
    appendFlags: ['-b', join(dir, 'assets'), '-b', join(dir, 'defaults'), '--key', privateKey],
  };
}

/** A copy of a file, alone in a folder. */
export function copyOf(path, name = basename(path)) {
  const copy = join(tempDir(), name);
  copyFileSync(path, copy);
  return copy;
}

export const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** Runs inside the executable: where it is, and the hash of each asset by each way to read it. */
export const readAssets = async ({ assets, crypto }) => {
  const hash = (bytes) => crypto.createHash('sha256').update(bytes).digest('hex');
  const files = {};
  for (const path of assets.list()) {
    const streamed = Buffer.concat(await assets.createReadStream(path).toArray());
    files[path] = [assets.readFileSync(path), await assets.readFile(path), streamed].map(hash);
  }
  return { on: `${process.platform}-${process.arch}`, source: assets.source, files };
};

/** What `readAssets` has to give. */
export function assetsReadOn(on) {
  const files = Object.entries(ASSETS).map(([path, bytes]) => [path, Array(3).fill(sha256(bytes))]);
  return { on, source: 'appended', files: Object.fromEntries(files) };
}
