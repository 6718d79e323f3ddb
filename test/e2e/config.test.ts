import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { describe, expect, it } from 'vitest';
import { prose } from '../support/content.js';
import { tempDir, writeTree } from '../support/folders.js';
import { open, standIn } from '../support/packed.js';
import { copyProbe, probe } from '../support/probe.js';
import { BIN, boxpack, boxpackOk, EXE, ROOT, run, succeed } from '../support/programs.js';
import { tarGzOf, zipOf } from '../tool/archive/archive-samples.js';
import { contents, project } from '../tool/config/project.js';

const describeBoxes = ({ findBox }, names) => {
  return names.map((name) => {
    const box = findBox(name);
    const about = (path) => [path, box.readFileSync(path, 'utf8'), box.statSync(path).mode, box.statSync(path).mtimeMs];
    return box.list().map(about);
  });
};

/** An app that prints the boxes named in its arguments. */
const APP = `import * as boxpack from 'boxpack';
console.log(JSON.stringify((${describeBoxes})(boxpack, process.argv.slice(2))));`;
const asks = (name) => `import { findBox } from 'boxpack'; export const box = findBox('${name}');`;

function installed(dir) {
  mkdirSync(join(dir, 'node_modules'), { recursive: true });
  symlinkSync(ROOT, join(dir, 'node_modules', 'boxpack'), 'junction');
  return dir;
}

function fromSource(dir, names, env = {}) {
  const options = { cwd: tempDir(), env: { ...process.env, ...env } };
  const { stdout, stderr } = run(process.execPath, [join(dir, 'src/app.mjs'), ...names], options);
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

/** A project with a stand-in executable named `app`, which its config names. */
function appendable(config, files) {
  const dir = project({ append: { exec: 'app' }, ...config }, files);
  standIn(undefined, dir);
  return dir;
}

const listing = (dir, exec = 'app') => JSON.parse(boxpackOk(['list', '--json', '--exec', exec], { cwd: dir }));
const namesIn = (dir, exec) => listing(dir, exec).boxes.map(({ name }) => name);

describe('a box that the config reshapes', () => {
  const config = {
    append: { exec: `app${EXE}` },
    exclude: '*.map',
    boxes: {
      site: {
        from: ['web', 'docs/*.md', 'vendor/ui.zip'],
        prefix: 'static',
        exclude: 'drafts',
        replace: { files: '*.html', find: '@V@', with: { package: 'version' } },
        mode: { '*.md': '400' },
      },
      data: { from: 'vendor/data.tgz', base: 'package', mtime: '2024-05-01' },
    },
  };
  const files = {
    'src/app.mjs': APP,
    'src/mail.mjs': asks('mail'),
    'mail/a.txt': 'mail',
    'mail/a.map': '',
    'web/index.html': 'v@V@',
    'web/drafts/a.html': '',
    'docs/a.md': 'doc',
    'vendor/ui.zip': zipOf([{ name: 'ui\\b.html', content: 'ui @V@' }, { name: 'ui\\b.map' }]),
    'vendor/data.tgz': tarGzOf([{ name: 'package/a.json', content: '{}' }]),
  };

  it('is the same from source as in a real executable, after a bare append', () => {
    const dir = installed(project(config, files));
    const exec = copyProbe(dir);
    boxpackOk(['append'], { cwd: join(dir, 'src') });
    const names = ['site', 'data', 'mail'];
    const seen = fromSource(dir, names);
    expect(seen.flat().map(([path, text]) => `${path}: ${text}`)).toEqual([
      'static/a.md: doc',
      'static/index.html: v1.2.3',
      'static/ui/b.html: ui 1.2.3',
      'a.json: {}',
      'a.txt: mail',
    ]);
    expect(probe(exec, describeBoxes, names, { cwd: tempDir() })).toEqual(seen);
  });

  it('is the same from source as after a bare build', () => {
    const build = { entry: 'src/app.mjs', out: `made/app${EXE}`, minify: true };
    const dir = installed(project({ ...config, build }, files));
    boxpackOk(['build'], { cwd: dir });
    const packed = succeed(join(dir, build.out), ['site', 'data'], { cwd: tempDir() });
    expect(JSON.parse(packed)).toEqual(fromSource(dir, ['site', 'data']));
  });

  it('comes from the file that BOXPACK_CONFIG names, from source and packed', () => {
    const dir = installed(appendable(config, { ...files, 'ci/b.yaml': 'boxes: { site: ../docs }' }));
    const env = { BOXPACK_CONFIG: join(dir, 'ci/b.yaml') };
    expect(fromSource(dir, ['site'], env)[0].map(([path]) => path)).toEqual(['a.md']);
    boxpackOk(['append', '--exec', standIn(undefined, dir)], { cwd: dir, env });
    expect(open(join(dir, 'app')).box('site').list()).toEqual(['a.md']);
  });

  it('brings no parser into a bundle, and is an error there when boxpack is not installed', () => {
    const dir = project({ boxes: { web: { prefix: 'p' } } }, files);
    const { metafile } = buildSync({
      stdin: { contents: APP, resolveDir: ROOT },
      outfile: join(dir, 'app.cjs'),
      ...{ bundle: true, platform: 'node', metafile: true },
    });
    expect(Object.keys(metafile.inputs).filter((path) => /dist\/config\/|yaml|toml|yauzl/.test(path))).toEqual([]);
    const { status, stderr } = run(process.execPath, [join(dir, 'app.cjs'), 'web'], {
      env: { ...process.env, NODE_PATH: '' },
    });
    expect([status, stderr]).toEqual([1, expect.stringContaining('needs boxpack/config. Install boxpack')]);
    installed(dir);
    expect(succeed(process.execPath, [join(dir, 'app.cjs'), 'web'])).toContain('p/index.html');
  });

  it("is packed as a workspace package's own config shapes it", () => {
    const manifest = JSON.stringify({ boxpack: { boxes: { views: { prefix: 'p' } } } });
    const dir = appendable({}, { 'lib/package.json': manifest, 'lib/a.mjs': asks('views'), 'lib/views/a': '' });
    boxpackOk(['append'], { cwd: dir });
    expect(open(join(dir, 'app')).box('views').list()).toEqual(['p/a']);
  });
});

describe('append with a config', () => {
  it('lets flags win, and starts paths at the file that --config names', () => {
    const config =
      'format = "tar.gz"\nexclude = "a"\n[append]\nexec = "../app"\nout = "made"\n[boxes]\nx = "x"\ny = "x"\n';
    const dir = appendable({}, { 'ci/b.toml': config, 'ci/x/a': '', 'ci/x/b': '', 'other/a': 'other' });
    boxpackOk(['append', '--config', 'ci/b.toml'], { cwd: dir });
    expect(listing(dir, 'ci/made')).toMatchObject({
      format: 'tar.gz',
      boxes: Array(2).fill({ files: [{ path: 'b' }] }),
    });
    const flags = ['--format', 'zip', '--exclude', 'b', '--out', 'mine', '-b', 'y=other'];
    boxpackOk(['append', '--config', 'ci/b.toml', ...flags], { cwd: dir });
    const made = open(join(dir, 'mine'));
    expect([listing(dir, 'mine').format, contents(made.box('x')), contents(made.box('y'))]).toEqual([
      'zip',
      { a: '' },
      { a: 'other' },
    ]);
  });

  it("packs the boxes for the executable's platform, and none with pack: false", () => {
    const boxes = {
      bin: [
        { from: 'win', targets: 'win' },
        { from: 'linux', targets: ['linux-x64'] },
      ],
      arm: { targets: 'linux-arm64' },
      uploads: { pack: false },
    };
    const dir = appendable({ boxes }, { 'linux/tool': '', 'a.mjs': asks('uploads'), 'b.mjs': asks('arm') });
    boxpackOk(['append'], { cwd: dir });
    expect(listing(dir).boxes).toMatchObject([{ name: 'bin', files: [{ path: 'tool' }] }]);
  });

  it('compresses by glob, and keeps a fixed mode and mtime under SOURCE_DATE_EPOCH', () => {
    const [stored, deflated] = [prose(4000, 1), prose(4000, 2)];
    const site = { level: { '*.raw': 0 }, mode: '600', mtime: 2000 };
    const dir = appendable({ boxes: { site } }, { 'site/a.raw': stored, 'site/b.txt': deflated });
    boxpackOk(['append'], { cwd: dir, env: { SOURCE_DATE_EPOCH: '1000' } });
    const bytes = readFileSync(join(dir, 'app'));
    expect([bytes.includes(stored), bytes.includes(deflated)]).toEqual([true, false]);
    expect(listing(dir).boxes[0].files[0]).toMatchObject({ mode: 0o600, mtime: new Date(2_000_000).toISOString() });
  });

  it('still keeps the output and the key out of a reshaped box, and names links out of it', () => {
    const config = { key: 'site/k.key', append: { exec: 'site/app' }, boxes: { site: { prefix: 'p' } } };
    const dir = project(config, { 'site/a': '', 'outside/b': '' });
    standIn(undefined, join(dir, 'site'));
    symlinkSync(join(dir, 'outside'), join(dir, 'site/link'), 'junction');
    boxpackOk(['keygen', '--out', 'site/k'], { cwd: dir });
    const { stderr } = boxpack(['append'], { cwd: dir });
    expect(stderr).toMatch(
      /'p\/link' .* link out of the box.*\n.*'p\/app' .* the output.*\n.*'p\/k.key' .* signing key/,
    );
    expect(open(join(dir, 'site/app')).box('site').list()).toEqual(['p/a', 'p/k.pub', 'p/link/b']);
  });

  it('signs with BOXPACK_KEY where the key file of the config is absent', () => {
    const dir = appendable({ key: 'absent.key', boxes: { site: null } }, { 'site/a': '' });
    boxpackOk(['keygen', '--out', 'ci'], { cwd: dir });
    boxpackOk(['append'], { cwd: dir, env: { BOXPACK_KEY: readFileSync(join(dir, 'ci.key'), 'utf8') } });
    expect(boxpack(['verify', '--exec', 'app', '--key', 'ci.pub'], { cwd: dir }).status).toBe(0);
  });

  it('exits 2 when nothing names the executable, and 1 on a faulty config', () => {
    const dir = project({});
    expect(boxpack(['append'], { cwd: dir })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('set append.exec in'),
    });
    writeTree(dir, { 'boxpack.config.json': '{\n"apend": {}}' });
    const { status, stderr } = boxpack(['append'], { cwd: dir });
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^error: .*json:2: .*Did you mean 'append'\?.*\n$/)]);
    expect(boxpack(['append', '--config', 'no.json'], { cwd: dir }).stderr).toContain('does not exist');
  });
});

describe('append without a config', () => {
  it('takes archives in -b, and leaves the executable alone when one climbs out', () => {
    const [good, bad] = [[{ name: 'a', content: 'a' }], [{ name: '../a' }]];
    const dir = tempDir({ 'ui.zip': zipOf(good), 'b.tar.gz': tarGzOf(good), 'bad.zip': zipOf(bad), 'dir.zip/a': '' });
    standIn(undefined, dir);
    boxpackOk(['append', '--exec', 'app', '-b', 'ui.zip', '-b', 'data=b.tar.gz', '-b', 'dir.zip'], { cwd: dir });
    expect(boxpack(['append', '--exec', 'app', '-b', 'bad.zip'], { cwd: dir }).status).toBe(1);
    expect(namesIn(dir)).toEqual(['data', 'dir.zip', 'ui']);
    expect(contents(open(join(dir, 'app')).box('data'))).toEqual({ a: 'a' });
  });

  it('loads no parser and no archive reader', () => {
    const spy = "process.on('exit', () => console.log(Object.keys(require.cache).join('\\n')));";
    const dir = tempDir({ 'package.json': '{"dependencies":{"boxpack":"1"}}', 'site/a': '', 'spy.cjs': spy });
    const args = ['-r', './spy.cjs', BIN, 'append', '--exec', standIn(undefined, dir), '-b', 'site'];
    const loaded = () => succeed(process.execPath, args, { cwd: dir }).match(/(?<=node_modules[\\/])(?:yaml|yauzl)\b/g);
    expect(loaded()).toBeNull();
    writeTree(dir, { 'boxpack.config.json': '{"boxes":{"site":null}}' });
    expect(new Set(loaded())).toEqual(new Set(['yaml', 'yauzl']));
  });
});
