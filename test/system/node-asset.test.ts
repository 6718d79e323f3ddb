// A payload file as the asset `boxpack`, through postject on this Node and through --build-sea on Node 26.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { beforeAll, describe, expect, it } from 'vitest';
import { makeByRecipe } from '../../scripts/recipe.js';
import { fetchPackage } from '../../scripts/workloads.js';
import { generateKeys } from '../../src/pack.js';
import { noise, prose } from '../support/content.js';
import { tempDir, writeTree } from '../support/folders.js';
import { flipByte } from '../support/packed.js';
import { probe } from '../support/probe.js';
import { boxpack, boxpackOk, ROOT, succeed } from '../support/programs.js';
import { copyOf, sha256 } from '../support/release.js';

const MAIN = `
  import * as boxpack from 'boxpack';
  (async () => (0, eval)(process.argv[2])({ ...boxpack, require }, JSON.parse(process.argv[3])))()
    .catch((error) => ({ code: error.code, message: error.message }))
    .then((result) => console.log(JSON.stringify(result)));`;
const bundle = { stdin: { contents: MAIN, resolveDir: ROOT }, bundle: true, platform: 'node', write: false };
const main = buildSync(bundle).outputFiles[0].text;

const keys = generateKeys();
const FILES = { who: 'asset', 'prose.txt': prose(2_500_000), 'noise.bin': noise(16_000_000) };
const project = tempDir({ 'release.key': keys.privateKey, 'later/who': 'appended' });
writeTree(join(project, 'web'), FILES);

const byPostject = (dir, assets) => makeByRecipe(dir, main, join(dir, 'app'), assets);

async function byBuildSea(dir, assets) {
  const node = join(await fetchPackage(`node-linux-${process.arch}@26`), 'bin', 'node');
  const config = { main: 'main.cjs', output: 'app', disableExperimentalSEAWarning: true, assets };
  writeTree(dir, { 'main.cjs': main, 'sea.json': JSON.stringify(config) });
  succeed(node, ['--build-sea', 'sea.json'], { cwd: dir });
}

const who = ({ findBox }, { name = 'web', ...options }) => {
  const box = findBox(name, options);
  return [box.source, box.readFileSync('who', 'utf8')];
};

function appended(exec, ...flags) {
  const copy = copyOf(exec);
  boxpackOk(['append', copy, ...flags], { cwd: project });
  return copy;
}

describe.each([
  ['postject', byPostject, 'boxes.zip'],
  ["Node 26's --build-sea", byBuildSea, 'boxes.tar.gz'],
])('made by %s', (_, make, name) => {
  const dir = tempDir();
  const [exec, payload] = [join(dir, 'app'), join(dir, name)];
  const { publicKey } = keys;

  beforeAll(async () => {
    boxpackOk(['embed', '-b', 'web', '--out', payload, '--key', 'release.key'], { cwd: project });
    await make(dir, { boxpack: name });
  });

  it('reads every file, in each way', () => {
    const read = async ({ findBox, require }) => {
      const box = findBox('web');
      const hash = (bytes) => require('node:crypto').hash('sha256', bytes);
      const files = {};
      for (const path of box.list()) {
        // The asset's own memory is read-only, so this would crash if it were handed out.
        box.readFileSync(path).fill(0);
        const streamed = Buffer.concat(await box.createReadStream(path).toArray());
        files[path] = [box.readFileSync(path), await box.readFile(path), streamed].map(hash);
      }
      return files;
    };
    const expected = Object.entries(FILES).map(([path, bytes]) => [path, Array(3).fill(sha256(bytes))]);
    expect(probe(exec, read)).toEqual(Object.fromEntries(expected));
  });

  it('makes no copy of the asset', () => {
    const growth = ({ findBox, require }) => {
      require('node:crypto');
      require('node:zlib');
      const before = process.memoryUsage.rss();
      findBox('web').readFileSync('who');
      return process.memoryUsage.rss() - before;
    };
    expect(probe(exec, growth)).toBeLessThan(statSync(payload).size * 0.75);
  });

  it("is the place 'embedded', and is named when a box is missing", () => {
    expect(probe(exec, who, {})).toEqual(['embedded', 'asset']);
    expect(probe(exec, who, { order: ['appended', 'disk'] }).code).toBe('ERR_BOX_NOT_FOUND');
    expect(probe(exec, who, { name: 'gone' }).message).toContain("- the asset boxpack, which holds 'web'");
    expect(boxpack(['list', exec]).stderr).toContain('name the file that boxpack embed wrote');
  });

  it('is read with its key and with no other, and then neither a module nor a folder is', () => {
    expect(probe(exec, who, { publicKey })).toEqual(['embedded', 'asset']);
    expect(probe(exec, who, { publicKey: generateKeys().publicKey }).code).toBe('ERR_PAYLOAD_SIGNATURE');
    const afterPlain = ({ findBox }, publicKey) => [findBox('web').name, findBox('web', { publicKey }).name];
    expect(probe(exec, afterPlain, generateKeys().publicKey).code).toBe('ERR_PAYLOAD_SIGNATURE');
    writeTree(dir, { 'other/who': 'beside' });
    const unsigned = ({ findBox, embeddedBox }, publicKey) => {
      embeddedBox('other', '', () => []);
      return findBox('other', { publicKey }).source;
    };
    expect(probe(exec, unsigned, publicKey).code).toBe('ERR_BOX_NOT_FOUND');
  });

  it('comes after an appended payload, which has to be signed too where a key is asked for', () => {
    const unsigned = appended(exec, '-b', 'web=later');
    expect(probe(unsigned, who, {})).toEqual(['appended', 'appended']);
    expect(probe(unsigned, who, { publicKey }).code).toBe('ERR_PAYLOAD_SIGNATURE');
    const signed = appended(exec, '-b', 'later', '--key', 'release.key');
    expect(probe(signed, who, { publicKey })).toEqual(['embedded', 'asset']);
    expect(probe(signed, who, { publicKey, name: 'later' })).toEqual(['appended', 'appended']);
  });

  it('reports a damaged file', () => {
    const copy = copyOf(exec);
    flipByte(copy, FILES['noise.bin'].subarray(100, 132));
    expect(probe(copy, ({ findBox }) => findBox('web').readFileSync('noise.bin').length)).toMatchObject({
      code: 'ERR_PAYLOAD_DAMAGED',
      message: expect.stringContaining("'noise.bin' in box 'web'"),
    });
  });
});

it('passes over an asset of that name that is no payload, unless a key is asked for', () => {
  const dir = tempDir({ 'plain.txt': 'mine', 'web/who': 'beside' });
  byPostject(dir, { boxpack: 'plain.txt' });
  expect(probe(join(dir, 'app'), who, {})).toEqual(['disk', 'beside']);
  expect(probe(join(dir, 'app'), who, { publicKey: keys.publicKey }).code).toBe('ERR_PAYLOAD_SIGNATURE');
});
