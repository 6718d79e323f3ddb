import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { linkedDir, packageIn } from '../../../support/linked.js';
import { planned } from '../../../support/planned.js';

const folders = ({ files }) => files.filter((path) => path.endsWith('/index.js')).map((path) => path.slice(0, -9));
const WORKSPACE = { 'package.json': { workspaces: ['apps/*', 'libs/*'] } };

describe('installed packages', () => {
  const [a1, a2, b] = ['a@1/node_modules/a', 'a@2/node_modules/a', 'b@1/node_modules/b'].map(
    (path) => `node_modules/.pnpm/${path}`,
  );
  const store = { ...packageIn(a1, ['b'], '', { bin: 'index.js' }), ...packageIn(a2), ...packageIn(b) };
  const inStore = { 'node_modules/.pnpm/a@1/node_modules/b': b, 'node_modules/.pnpm/node_modules/b': b };

  it("keep their places and links in pnpm's store, and their commands", async () => {
    const dir = linkedDir(
      { ...packageIn('', ['a']), ...store },
      { ...inStore, 'node_modules/a': a1, 'node_modules/tool': a2 },
    );
    const plan = await planned(dir);
    expect(folders(plan)).toEqual([a1, b]);
    expect(plan.links).toEqual({ ...inStore, 'node_modules/a': a1 });
    expect(plan.files).toContain('node_modules/.bin/a');
    expect(folders(await planned(dir, { exclude: ['node_modules/b/*.js'] }))).toEqual([a1]);
  });

  it('keep their shape outside an app of a workspace, which links to those that it can see', async () => {
    const dir = linkedDir(
      {
        'pnpm-workspace.yaml': '',
        ...packageIn('app', ['a', 'shared']),
        ...packageIn('shared', ['a']),
        'shared/.env': 'A=1',
        ...store,
      },
      { ...inStore, 'app/node_modules/a': a1, 'app/node_modules/shared': 'shared', 'shared/node_modules/a': a2 },
    );
    const plan = await planned(dir, { package: 'app' });
    expect(folders(plan)).toEqual([a1, a2, b, 'shared'].map((path) => `_workspace/${path}`));
    expect(plan.links).toMatchObject({
      'node_modules/a': `_workspace/${a1}`,
      'node_modules/shared': '_workspace/shared',
      '_workspace/shared/node_modules/a': `_workspace/${a2}`,
    });
    expect(plan.package.leftOut).toMatchObject([{ path: '_workspace/shared/.env' }]);
  });

  it('are there once where the app has another version, and no link leads back to the app', async () => {
    const dir = linkedDir(
      {
        ...WORKSPACE,
        ...packageIn('apps/app', ['state', 'reader']),
        ...packageIn('apps/app/node_modules/state'),
        ...packageIn('node_modules/reader', ['state']),
        ...packageIn('node_modules/state'),
      },
      { 'node_modules/app': 'apps/app' },
    );
    const plan = await planned(dir, { package: 'apps/app' });
    expect(folders(plan)).toEqual([
      '_workspace/node_modules/reader',
      '_workspace/node_modules/state',
      'node_modules/state',
    ]);
    expect(plan.links).toEqual({ 'node_modules/reader': '_workspace/node_modules/reader' });
  });

  it('find an installed app with a home by its name', async () => {
    const dir = linkedDir({
      ...packageIn('node_modules/host', ['plugin']),
      ...packageIn('node_modules/plugin', ['host']),
    });
    const { links, start } = await planned(dir, { package: 'node_modules/host', home: true });
    expect(start.entry).toBe('index.js');
    expect(links).toEqual({
      'node_modules/plugin': '_workspace/node_modules/plugin',
      '_workspace/node_modules/host': '',
      'node_modules/host': '',
    });
  });

  it('are told apart in a store whose folders are all called package', async () => {
    const [serve, lint] = ['serve', 'lint'].map((name) => `node_modules/.store/${name}-npm-1/package`);
    const files = {
      ...packageIn('', ['serve'], '', { scripts: { start: 'serve' } }),
      ...packageIn(serve, [], '#!/usr/bin/env node', { name: 'serve', bin: 'index.js' }),
      ...packageIn(lint),
    };
    expect(
      folders(await planned(linkedDir(files, { 'node_modules/serve': serve, 'node_modules/lint': lint }))),
    ).toEqual([serve]);
  });

  it('lie in node_modules where that is itself a link', async () => {
    const files = {
      ...packageIn('release', ['a']),
      ...packageIn('shared/node_modules/a', ['b']),
      ...packageIn('shared/node_modules/b'),
    };
    const plan = await planned(linkedDir(files, { 'release/node_modules': 'shared/node_modules' }), {
      package: 'release',
    });
    expect([folders(plan), plan.links]).toEqual([['node_modules/a', 'node_modules/b'], {}]);
  });

  it('that a bundle carries keep their links too', async () => {
    const dir = linkedDir({ ...packageIn('', ['a'], "require('a')"), ...store }, { ...inStore, 'node_modules/a': a1 });
    const { links } = await planned(dir, { entry: 'index.js', out: 'app', external: ['a'] });
    expect(links).toEqual({ ...inStore, 'node_modules/a': a1, 'node_modules/b': b });
  });
});

describe('a package of the workspace', () => {
  const workspace = (files, lib) =>
    linkedDir(
      {
        ...WORKSPACE,
        ...packageIn('apps/app', ['lib'], "require('lib')"),
        ...packageIn('libs/lib', [], '', lib),
        ...files,
      },
      { 'node_modules/lib': 'libs/lib' },
    );

  it('lies outside node_modules, where Node runs TypeScript, under a name that the app does not use', async () => {
    const dir = workspace({ 'libs/lib/a.ts': '', 'apps/app/_workspace/x': '' }, { exports: './a.ts' });
    expect((await planned(dir, { package: 'apps/app' })).files).toContain('_workspace-2/libs/lib/a.ts');
  });

  it('is loaded once, by its name and by its path', async () => {
    const files = { ...packageIn('', [], "require('near'); require('./near');"), ...packageIn('near') };
    const plan = await planned(linkedDir(files, { 'node_modules/near': 'near' }));
    expect([folders(plan), plan.links, plan.warnings]).toEqual([['near'], { 'node_modules/near': 'near' }, '']);
  });

  it('has the last word on a file that it leaves out, though the app holds its folder', async () => {
    const files = {
      ...packageIn('', ['near']),
      ...packageIn('near', [], '', { files: ['data'] }),
      'near/data/.npmignore': 'mine.txt',
      'near/data/mine.txt': '',
    };
    const plan = await planned(linkedDir(files, { 'node_modules/near': 'near' }));
    expect(plan.package.leftOut.map(({ path }) => path)).toContain('near/data/mine.txt');
    expect(plan.files).not.toContain('near/data/mine.txt');
  });

  it('goes by its name where it lies far from the app', async () => {
    const far = linkedDir({ ...packageIn('far', ['b'], '', { name: '@me/far' }), ...packageIn('node_modules/b') });
    const dir = linkedDir(
      { ...WORKSPACE, ...packageIn('apps/app', ['far']) },
      { 'node_modules/far': join(far, 'far') },
    );
    expect((await planned(dir, { package: 'apps/app' })).links).toMatchObject({
      'node_modules/far': '_workspace/_linked/me+far',
      '_workspace/_linked/me+far/node_modules/b': '_workspace/_linked/installed/node_modules/b',
    });
  });

  it('that holds the app does not hold it again', async () => {
    const dir = linkedDir({ ...packageIn(''), ...packageIn('demo', ['root']) }, { 'demo/node_modules/root': '.' });
    expect(folders(await planned(dir, { package: 'demo' }))).toEqual(['_workspace']);
  });

  it('follows --exclude, but for what is imported, and --add', async () => {
    const files = {
      'libs/lib/index.js': "require('./src/a')",
      'libs/lib/src/a.js': '',
      'libs/lib/src/b.js': '',
      'libs/lib/.env': '',
    };
    const plan = await planned(workspace(files), { package: 'apps/app', exclude: ['src'], add: ['libs/lib/.env'] });
    expect(plan.files.filter((path) => /src|env/.test(path))).toEqual([
      '_workspace/libs/lib/.env',
      '_workspace/libs/lib/src/a.js',
    ]);
    await expect(planned(workspace({}), { package: 'apps/app', add: ['libs'] })).rejects.toThrow(
      "'libs' is named by --add",
    );
  });

  it('gets the warnings of the app', async () => {
    const code = `require('../../common'); require('./key.json'); require('fs').readFileSync(\`\${__dirname}/mail/a.txt\`)`;
    const files = {
      'libs/lib/index.js': code,
      'libs/lib/mail/a.txt': '',
      'libs/lib/key.json': { kty: 'EC', d: 'a'.repeat(43) },
      'common.js': '',
    };
    const { warnings } = await planned(workspace(files, { files: ['index.js'] }), { package: 'apps/app' });
    expect(warnings).toContain("imports 'common.js', which lies outside the package");
    expect(warnings).toContain("'../../libs/lib/key.json' is imported, but was left out");
    expect(warnings).toMatch(
      /index.js:1: .*a.txt' is not in the executable. Put it in with --add ..\/..\/libs\/lib\/mail\/a.txt/,
    );
  });

  it('is not replaced by the paths of tsconfig.json where Node runs the file', async () => {
    const files = {
      'tsconfig.json': { compilerOptions: { paths: { lib: ['./libs/lib/a.ts'] } } },
      'libs/lib/a.ts': '',
      'apps/app/main.ts': "import 'lib'",
      'apps/app/hook.js': '',
    };
    const startedBy = (start) => workspace({ ...files, 'apps/app/package.json': { scripts: { start } } });
    for (const start of ['node index.js', 'node -r ./hook.js index.js', 'node main.ts']) {
      const { links } = await planned(startedBy(start), { package: 'apps/app' }, { version: '24.0.0' });
      expect(links['node_modules/lib']).toBe('_workspace/libs/lib');
    }
    await expect(planned(startedBy('node -r ./hook.js main.ts'), { package: 'apps/app' })).rejects.toThrow(
      'lies outside',
    );
  });
});

describe("a link among the app's files", () => {
  it('stays a link, and brings what it leads to', async () => {
    const files = {
      ...packageIn('', ['a'], '', { files: ['current', 'styles'] }),
      'v1/page.html': '',
      ...packageIn('node_modules/a'),
    };
    const links = { current: 'v1', styles: 'node_modules/a' };
    const plan = await planned(linkedDir(files, links));
    expect([plan.own, plan.links, plan.warnings]).toEqual([['index.js', 'package.json', 'v1/page.html'], links, '']);
  });

  it.each(['@', '@lib', '~'])('may be the alias %s in node_modules', async (alias) => {
    const code = `require('${alias}/a'); require('${alias}/deep')`;
    const own = { 'lib/a.js': "require('b')", 'lib/deep/index.js': '' };
    const files = { ...packageIn('', [], code, { files: [] }), ...own, ...packageIn('node_modules/b') };
    const links = { [`node_modules/${alias}`]: 'lib' };
    const plan = await planned(linkedDir(files, links));
    expect([plan.own, plan.links, plan.packages, plan.warnings]).toEqual([
      ['index.js', ...Object.keys(own), 'package.json'],
      links,
      ['b'],
      '',
    ]);
  });

  it('may be a scope that leads to a folder of packages, of which those that are used go in', async () => {
    const files = { ...packageIn('', ['@s/a'], '', { files: [] }), ...packageIn('libs/a'), ...packageIn('libs/b') };
    const plan = await planned(linkedDir(files, { 'node_modules/@s': 'libs' }));
    expect([folders(plan), plan.links]).toEqual([['libs/a'], { 'node_modules/@s/a': 'libs/a' }]);
  });

  it('is not made for a file that lies loose in node_modules, which gets a warning', async () => {
    const plan = await planned(linkedDir({ ...packageIn('', [], "require('words')"), 'node_modules/words.js': '' }));
    expect(plan.warnings).toMatch(/words\.js' is imported.* Move it to 'node_modules.words.index\.js'/);
  });

  it('may lead to a file, or to a folder above', async () => {
    const links = { 'src/top': '', 'src/main.js': 'index.js' };
    const plan = await planned(linkedDir(packageIn(''), links));
    expect([plan.files, plan.links]).toEqual([['index.js', 'package.json'], links]);
  });

  it('stands for what lies outside, once, with what that imports', async () => {
    const far = linkedDir({ 'code/index.js': "require('b')", ...packageIn('node_modules/b') });
    const plan = await planned(
      linkedDir(packageIn('', [], "require('./two')"), { one: join(far, 'code'), two: join(far, 'code') }),
    );
    expect(plan.own).toEqual(['index.js', 'one/index.js', 'package.json']);
    expect(Object.keys(plan.links)).toEqual(['node_modules/b', 'two']);
  });
});

describe('build output', () => {
  it("keeps its node_modules, with what its links lead to, but a second project's install stays out", async () => {
    const files = {
      ...packageIn(''),
      '.out/package.json': { type: 'commonjs' },
      '.out/node_modules/plain/index.js': '',
      '.out/node_modules/loose.js': '',
      '.out/node_modules/.cache/index.js': '',
      ...packageIn('node_modules/driver', ['pool']),
      ...packageIn('node_modules/pool'),
      ...packageIn('client', ['bundler']),
      ...packageIn('client/node_modules/bundler'),
    };
    const links = { '.out/node_modules/driver-12ab': 'node_modules/driver' };
    const plan = await planned(linkedDir(files, links));
    expect(folders(plan)).toEqual(['.out/node_modules/plain', 'client', 'node_modules/driver', 'node_modules/pool']);
    expect(plan.files).toContain('.out/node_modules/loose.js');
    expect(plan.links).toEqual(links);
  });

  const traced = (top, app, manifest) => ({
    ...packageIn('', ['server', 'bundled'], '', { name: 'site' }),
    ...packageIn('node_modules/compiler'),
    ...packageIn('node_modules/bundled'),
    ...packageIn(app, ['server'], "require('server')", manifest),
    ...packageIn(`${top}/node_modules/server`, ['compiler'], "exports.dev = () => require('compiler')"),
    ...packageIn(`${top}/node_modules/computed`),
  });
  const copied = { name: 'site', dependencies: { server: '1', bundled: '1' } };

  it.each([
    ["the project's package.json", 'out', copied, ''],
    ['a package.json of its own', 'out', { name: 'site-prod' }, ''],
    ['the app in a folder below', 'out/apps/site', copied, '_workspace/'],
  ])('that a tracer made, with %s, is all that goes in', async (_, app, manifest, at) => {
    const plan = await planned(linkedDir(traced('out', app, manifest)), { package: app });
    expect([folders(plan), plan.warnings]).toEqual([[`${at}node_modules/computed`, `${at}node_modules/server`], '']);
  });

  it('that a tracer made from a store, below a folder with links of its own, keeps the store', async () => {
    const [server, part] = ['server', 'part'].map((name) => `node_modules/.pnpm/${name}@1/node_modules/${name}`);
    const links = { 'node_modules/server': server, 'node_modules/.pnpm/node_modules/part': part };
    const files = {
      ...packageIn('', ['server'], '', { name: 'site' }),
      ...packageIn('node_modules/compiler'),
      '.out/package.json': { type: 'commonjs' },
      ...packageIn('.out/alone', ['server'], '', { name: 'site' }),
      ...packageIn(`.out/alone/${server}`, ['compiler']),
      ...packageIn(`.out/alone/${part}`),
    };
    const below = Object.entries(links).map((link) => link.map((path) => `.out/alone/${path}`));
    const dir = linkedDir(files, {
      ...Object.fromEntries(below),
      '.out/node_modules/compiler-1': 'node_modules/compiler',
    });
    const plan = await planned(dir, { package: '.out/alone' });
    expect([folders(plan), plan.links]).toEqual([[part, server], links]);
  });

  it('is not suspected in a package that has the name of its workspace', async () => {
    const dir = linkedDir({
      ...traced('out', 'out', copied),
      'package.json': { name: 'site', workspaces: ['./out/'] },
    });
    expect(folders(await planned(dir, { package: 'out' }))).toContain('_workspace/node_modules/bundled');
  });

  it('that a package manager has installed in takes what it finds above', async () => {
    const dir = linkedDir({ ...traced('out', 'out', copied), 'out/node_modules/.package-lock.json': '' });
    expect(folders(await planned(dir, { package: 'out' }))).toContain('_workspace/node_modules/compiler');
  });
});

describe('a literal path', () => {
  const warningsOf = async (code, manifest) => {
    const head = "const fs = require('fs'), { join } = require('path');\n";
    const others = { 'shared/x.json': '', 'app/views/a.html': '', 'app/public/a.css': '', 'app/.env': '' };
    const dir = linkedDir({ ...packageIn('app', [], head + code, { files: ['public'], ...manifest }), ...others });
    return (await planned(dir, { package: 'app' })).warnings;
  };

  it.each([
    ["fs.readFileSync(join(__dirname, '../shared/x.json'))", /index.js:2: 'shared.x.json' is not in.*--package \.$/],
    ["fs.readFileSync(join(__dirname, '..', 'shared', name))", /'shared' is not in/],
    ["app.set('views', join(__dirname, 'views'))", /--add views$/],
  ])('to what is not packed gets a warning: %s', async (code, warning) => {
    expect(await warningsOf(code)).toMatch(warning);
  });

  it('from the working folder counts only where that is a home', async () => {
    const code = "fs.readFileSync('../shared/x.json')";
    expect(await warningsOf(code, { scripts: { start: 'node .' } })).toContain("x.json' is not in");
    expect(await warningsOf(code)).toBe('');
  });

  it("gets none for what is packed, private, written or the machine's", async () => {
    const reads = [
      "join(__dirname, 'public')",
      "join(__dirname, '..', '.')",
      "join(__dirname, '.env')",
      "'/etc/hosts'",
    ];
    const code = `${reads.map((path) => `fs.readFileSync(${path});`).join('')} fs.rmSync(join(__dirname, 'views'))`;
    expect(await warningsOf(code)).toBe('');
  });
});
