import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { generateKeys } from '../../src/pack.js';
import { built, describeApps, project } from '../support/apps.js';
import { tempDir, writeTree } from '../support/folders.js';
import { flipByte } from '../support/packed.js';
import { boxpack, boxpackOk, cliEnv, EXE, ROOT, run, succeed } from '../support/programs.js';
import { syntheticElf } from '../support/synthetic-executables.js';

describeApps();

describe('a TypeScript app with top-level await', () => {
  let app;
  beforeAll(() => {
    const dir = project({
      'src/later.ts': "export const later = 'later';\nexport const where = import.meta.url;",
      'src/fail.ts': 'type Unused = 1;\n\nexport function fail(): never {\n  throw new Error("failed");\n}',
      'src/parts/one.js': 'export default 1;',
      'src/main.ts': `#!/usr/bin/env node
        import { createRequire } from 'node:module';
        import { text } from 'node:stream/consumers';
        import { pathToFileURL } from 'node:url';
        import manifest from '../package.json' with { type: 'json' };
        import { fail } from './fail.js';
        const require = createRequire(import.meta.url);
        const [command, ...rest] = process.argv.slice(2);
        const { later, where } = await import('./later.js');
        const isMain = (url: string) => url === pathToFileURL(process.argv[1]).href;
        class Named {}
        const commands = {
          facts: async () => [manifest.version, require('../package.json').name, later, isMain(import.meta.url), isMain(where),
            import.meta.dirname, VERSION, Named.name, (function () { return this; })() === undefined, (await import(\`./parts/\${rest[0]}.js\`)).default],
          args: () => rest,
          stdin: () => text(process.stdin),
          exit: () => process.exit(Number(rest[0]) || undefined),
          hang: () => new Promise(() => {}),
          load: () => require(rest[0]),
          wait: () => { process.on('SIGTERM', () => process.exit(7)); setInterval(() => {}, 1000); },
          fail,
        };
        console.log(JSON.stringify(await commands[command]()));`,
    });
    app = built(dir, 'src/main.ts', ['--minify', '--define', 'VERSION="a=b"']);
  });

  it('has JSON, dynamic imports, import.meta, defines, class names and strict mode, with no warning', () => {
    const { stdout, stderr } = app.run(['facts', 'one']);
    expect([JSON.parse(stdout), stderr]).toEqual([
      ['1.2.3', 'sample', 'later', true, false, dirname(app.exec), 'a=b', 'Named', true, 1],
      '',
    ]);
  });

  it('gets its arguments and standard input untouched', () => {
    const args = ['--version', '-e', '', 'a b', '--', '\u00e9'];
    expect(JSON.parse(app.run(['args', ...args]).stdout)).toEqual(args);
    expect(app.run(['stdin'], { input: 'piped' }).stdout).toBe('"piped"\n');
  });

  it("has Node's exit codes", () => {
    expect([['exit', '3'], ['exit'], ['hang'], ['fail']].map((args) => app.run(args).status)).toEqual([3, 0, 13, 1]);
  });

  it('gets signals', async () => {
    const child = spawn(app.exec, ['wait'], { env: app.env });
    await once(child.stdout, 'data');
    child.kill('SIGTERM');
    expect(await once(child, 'exit')).toEqual(process.platform === 'win32' ? [null, 'SIGTERM'] : [7, null]);
  });

  it('names the source file and line in a stack trace', () => {
    expect(app.run(['fail']).stderr).toMatch(/Error: failed\n\s+at .*\(src\/fail\.ts:4:9\)\n.*src\/main\.ts:23:/);
  });

  it('loads a computed name from nowhere on disk, and says how to carry it', () => {
    writeTree(dirname(app.exec), {
      'node_modules/planted/index.js': 'module.exports = "planted";',
      'plugin.cjs': 'module.exports = "asked for";',
    });
    expect(app.stderr).toContain('main.ts:19: what this loads or starts is computed');
    expect(app.run(['load', 'planted'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('--external planted'),
    });
    expect(app.run(['load', join(dirname(app.exec), 'plugin.cjs')]).stdout).toBe('"asked for"\n');
  });
});

it('runs CommonJS, in which only the entry is the main module', () => {
  const dir = project({
    'package.json': '{ "sideEffects": false }',
    'lib/other.js':
      '(function () { "use strict"; })(); sloppy = 010; with (Math) module.exports = [require.main === module, !module.parent, __dirname, max(sloppy)];',
    'data.json': '\ufeff{ "a": 1 }',
    'data.txt': '',
    'main.js': Buffer.from(
      `\ufeff#!/usr/bin/env node\r\n'use strict';\r\nconst path = require('path');
      if (require.main === module) console.log(JSON.stringify([require('./lib/other'), { __filename }, require(path.join(__dirname, 'data.json')), (function () { return !this; })()]));
      exports.unused = () => path.join(__dirname, 'data.txt');`,
      'utf16le',
    ),
  });
  const app = built(dir, 'main.js');
  expect(JSON.parse(app.run().stdout)).toEqual([
    [false, false, join(dirname(app.exec), 'lib'), 8],
    { __filename: app.exec },
    { a: 1 },
    true,
  ]);
  expect(app.stderr).toMatch(/main\.js:5: '.*data\.txt' is not in the executable/);
});

it("finds a dependency's box, and lets -b win for its name", () => {
  const dir = project({
    'node_modules/theme/package.json': '{ "name": "theme", "type": "module", "main": "index.js" }',
    'node_modules/theme/index.js':
      "import { findBox } from 'boxpack'; export const css = findBox('css', { from: import.meta.url });",
    'node_modules/theme/css/a.css': '',
    'views/found': '',
    'better/given': '',
    'main.js':
      "import { findBox } from 'boxpack'; import { css } from 'theme'; console.log(css.list(), findBox('views').list());",
  });
  const app = built(dir, 'main.js', ['-b', 'views=better']);
  expect([app.run().stdout, app.stdout.includes('carried')]).toEqual(["[ 'a.css' ] [ 'given' ]\n", false]);
});

it('carries what --external names for a computed require, and bundles what --bundle names', () => {
  const dir = project({
    'node_modules/engine/package.json': '{ "name": "engine" }',
    'node_modules/engine/index.js': 'module.exports = "engine";',
    'node_modules/nosy/package.json': '{ "name": "nosy" }',
    'node_modules/nosy/index.js': 'exports.load = (name) => require(name); exports.dir = __dirname;',
    'main.cjs': "console.log(require('nosy').load(process.argv[2]));",
  });
  const app = built(dir, 'main.cjs', ['--external', 'engine', '--bundle', 'nosy']);
  expect(app.stdout.match(/carried whole: .*/g)).toEqual(['carried whole: engine, which is named by --external']);
  expect(app.run(['engine']).stdout).toBe('engine\n');
  const files = join(app.env.BOXPACK_CACHE, 'files');
  const [cached] = readdirSync(files, { recursive: true }).filter((path) => path.endsWith('index.js'));
  writeFileSync(join(files, cached), 'module.exports = "evil!!";');
  expect(app.run(['engine']).stdout).toBe('engine\n');
});

it('runs a command from an installed package that forks its own files', () => {
  const dir = project({
    'node_modules/tool/package.json': '{ "name": "tool", "version": "4.5.6" }',
    'node_modules/tool/bin/tool':
      "#!/usr/bin/env node\nif (require.main === module) require('child_process').fork(`${__dirname}/../${process.argv[2]}.js`);",
    'node_modules/tool/version.js':
      "console.log(JSON.parse(require('fs').readFileSync(__dirname + '/package.json')).version);",
  });
  expect(built(dir, 'node_modules/tool/bin/tool').run(['version'])).toMatchObject({ stdout: '4.5.6\n', stderr: '' });
});

it.each([
  ['hides its import in a string', "new Function('id', 'return import(id)')('./own.mjs');"],
  ['names a module that is not installed', "if (process.env.NEVER) require('absent'); import('./own.mjs');"],
  ['passes require on', "(function (load) { load('./own.mjs'); })(require);"],
  ['resolves a file of its own', "const [path] = [require.resolve('./own.mjs')]; require(path);"],
])('carries a package that %s', (_, code) => {
  const dir = project({
    'node_modules/odd/package.json': '{ "name": "odd" }',
    'node_modules/odd/index.js': code,
    'node_modules/odd/own.mjs': 'console.log("loaded");',
    'main.js': "import 'odd';",
  });
  const app = built(dir, 'main.js');
  expect([app.stdout.includes('carried whole: odd'), app.run().stdout]).toEqual([true, 'loaded\n']);
});

it("builds from the library, with each box as its package's config shapes it", async () => {
  const dir = project({
    'boxpack.config.json': '{ "boxes": { "web": { "exclude": ["*.map"] } } }',
    'web/a.js': '',
    'web/a.js.map': '',
    'main.js': "import { findBox } from 'boxpack'; console.log(findBox('web').list(), findBox('made').list());",
  });
  const script = `
    import { memoryBox } from 'boxpack';
    import { build } from 'boxpack/build';
    process.chdir(process.argv[1]);
    const { outputs } = await build({ entry: 'main.js', out: 'app', boxes: [memoryBox({ b: '' }, { name: 'made' })] });
    console.log(outputs[0].out);`;
  const exec = succeed(process.execPath, ['--input-type=module', '-e', script, dir], {
    cwd: ROOT,
    env: cliEnv(),
  }).trim();
  expect(succeed(exec)).toBe("[ 'a.js' ] [ 'b' ]\n");
});

it('lets a carried package find another from the file that called it', () => {
  const dir = project({
    'node_modules/logger/package.json': '{ "name": "logger" }',
    'node_modules/logger/index.js': `module.exports = (name) => {
      const { prepareStackTrace } = Error;
      Error.prepareStackTrace = (_, sites) => sites[1].getFileName();
      const caller = new Error().stack;
      Error.prepareStackTrace = prepareStackTrace;
      return require('module').createRequire(caller)(name);
    };`,
    'node_modules/pretty/package.json': '{ "name": "pretty" }',
    'node_modules/pretty/index.js': 'module.exports = "pretty";',
    'main.cjs': "console.log(require('logger')('pretty'));",
  });
  expect(built(dir, 'main.cjs', ['--external', 'pretty']).run().stdout).toBe('pretty\n');
});

it("warns of each way to reach a file from the app's own location, in a workspace package too", () => {
  const cwd = project({
    'data/a': '',
    'mail/package.json': '{ "name": "mail", "type": "module", "exports": "./index.ts" }',
    'mail/index.ts': "export const url: URL = new URL('./package.json', import.meta.url);",
    'node_modules/': '',
    'main.js': `import 'mail'; import { join } from 'node:path';
      String(import.meta.dirname + '/data/a');
      String(\`\${import.meta.dirname}/data/\${process.argv[2]}\`);
      join(import.meta.dirname, 'data', process.argv[2]);
      join(import.meta.dirname, 'to-be-written.log'); join(process.cwd(), 'data');`,
  });
  symlinkSync(join(cwd, 'mail'), join(cwd, 'node_modules', 'mail'), 'junction');
  const build = (...flags) => boxpack(['build', 'main.js', '--out', 'app', ...flags], { cwd }).stderr;
  expect(build().match(/\w+\.\w+:\d(?=: .* is not in the executable)/g)).toEqual([
    'index.ts:1',
    'main.js:2',
    'main.js:3',
    'main.js:4',
  ]);
  expect(build('--external', 'mail')).toContain("Node cannot run 'index.ts'");
});

it("packs no box that a generated module holds, and refuses a library's under the name of the app's", () => {
  const cwd = project({
    'node_modules/ui/package.json': '{ "name": "ui", "type": "module", "main": "index.js" }',
    'icons/a': '',
    'other/b': '',
    'main.js':
      "import 'ui'; import './own.js'; import { findBox } from 'boxpack'; console.log(findBox('ui').list(), findBox('other').source);",
  });
  boxpackOk(['embed', '-b', 'ui=icons', '--out', 'node_modules/ui/index.js'], { cwd });
  boxpackOk(['embed', '-b', 'other', '--out', 'own.js'], { cwd });
  expect(built(cwd, 'main.js', [], { keepSources: true }).run().stdout).toBe("[ 'a' ] embedded\n");
  writeTree(cwd, { 'ui/mine': '' });
  expect(boxpack(['build', 'main.js', '--out', 'app'], { cwd }).stderr).toContain('embeds another of that name');
});

describe('an app built with a key', () => {
  const keys = generateKeys();
  const cwd = tempDir({ 'own.key': keys.privateKey, 'other.key': generateKeys().privateKey, 'next/page': 'second' });
  let original;
  beforeAll(() => {
    const main =
      "import { findBox } from 'boxpack'; console.log('The code says', findBox('web').readFileSync('page', 'utf8'));";
    original = built(project({ 'web/page': 'first', 'main.js': main }), 'main.js', [
      '--key',
      join(cwd, 'own.key'),
      '--level',
      '0',
    ]);
  });
  function copy(bytes = readFileSync(original.exec)) {
    const exec = join(tempDir(), `app${EXE}`);
    writeFileSync(exec, bytes, { mode: 0o755 });
    return exec;
  }
  const start = (exec) => run(exec, [], { env: original.env });

  it('keeps its code through append and remove with that key', () => {
    const exec = copy();
    boxpackOk(['append', '--exec', exec, '-b', 'web=next', '--key', 'own.key', '--format', 'tar.gz'], { cwd });
    expect(succeed(exec)).toBe('The code says second\n');
    writeTree(cwd, { 'signing.json': '{ "key": "own.key" }' });
    boxpackOk(['remove', '--exec', exec, '--config', 'signing.json'], { cwd });
    expect(start(exec).stderr).toContain("Box 'web' was not found");
  });

  it('is left alone by append and remove with no key or another', () => {
    const exec = copy();
    for (const args of [['append', '-b', 'next'], ['append', '-b', 'next', '--key', 'other.key'], ['remove']]) {
      expect(boxpack([...args, '--exec', exec], { cwd })).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('starts only on a payload signed by'),
      });
    }
    expect(succeed(exec)).toBe('The code says first\n');
  });

  it("neither starts on another's payload, nor has it signed by append", () => {
    const other = built(project({ 'main.js': 'console.log("foreign code")' }), 'main.js', [
      '--key',
      join(cwd, 'other.key'),
    ]);
    const hex = (exec) => /(?<=BOXPACK_KEY:)[\da-f]{64}/.exec(readFileSync(exec, 'latin1'))[0];
    const bytes = readFileSync(other.exec);
    bytes.write(hex(original.exec), bytes.indexOf(hex(other.exec)));
    const exec = copy(bytes);
    if (process.platform === 'darwin') succeed('codesign', ['--sign', '-', '--force', exec]);
    expect(start(exec)).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(/^ERR_PAYLOAD_SIGNATURE: [^\n]*\n$/),
    });
    expect(boxpack(['append', '--exec', exec, '-b', 'next', '--key', 'own.key'], { cwd }).stderr).toContain(
      'is signed by',
    );
  });

  it('runs no damaged code and none from beside itself, and append keeps none', () => {
    const [damaged, cut] = [copy(), copy()];
    flipByte(damaged, 'The code says');
    truncateSync(cut, JSON.parse(boxpackOk(['list', '--exec', cut, '--json'])).payload.offset);
    // macOS itself refuses to start a file without its signature.
    for (const exec of process.platform === 'darwin' ? [damaged] : [damaged, cut]) {
      writeTree(dirname(exec), {
        'main.js': 'console.log("planted")',
        '.boxpack/code/main.js': 'console.log("planted")',
      });
      expect(start(exec)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining('ERR_PAYLOAD_') });
      expect(boxpack(['append', '--exec', exec, '-b', 'next', '--key', 'own.key'], { cwd }).stderr).toContain(
        'is damaged',
      );
    }
  });
});

it('gives the same bytes for the same sources in two folders', () => {
  const files = {
    'web/a': 'a',
    'node_modules/nosy/package.json': '{ "name": "nosy" }',
    'node_modules/nosy/index.js': 'exports.dir = __dirname;',
    'src/main.ts':
      "import { findBox } from 'boxpack'; import 'nosy'; console.log(findBox('web').list(), import.meta.url);",
  };
  const [one, two] = [
    project(files),
    writeTree(join(tempDir(), 'deeper', 'down'), {
      ...files,
      'package.json': readFileSync(join(project({}), 'package.json')),
    }),
  ];
  const env = { SOURCE_DATE_EPOCH: '1700000000' };
  boxpackOk(['build', 'src/main.ts', '--out', 'app'], { cwd: one, env });
  boxpackOk(['build', 'main.ts', '--out', '../app'], { cwd: join(two, 'src'), env: { ...env, TZ: 'Asia/Tokyo' } });
  expect(readFileSync(join(one, `app${EXE}`)).equals(readFileSync(join(two, `app${EXE}`)))).toBe(true);
});

it.each([
  ['const x = ;', [], /main\.js:1:10:\n\s+1 │ const x = ;/],
  ["import 'nowhere';", [], 'Could not resolve "nowhere"'],
  ['', ['--external', 'nowhere'], 'is not installed'],
  ['', ['--node', '18'], 'too old'],
  ['', ['--node', 'main.js'], 'not a Node binary'],
])('leaves the old output in place when %j with %j fails', (source, flags, text) => {
  const cwd = project({ 'main.js': source, [`app${EXE}`]: 'old' });
  const { status, stderr } = boxpack(['build', 'main.js', '--out', 'app', ...flags], { cwd });
  expect([status, readFileSync(join(cwd, `app${EXE}`), 'utf8')]).toEqual([1, 'old']);
  expect(stderr).toMatch(text);
});

it('refuses a Node that has an app or no place for one, and an output that is an input', () => {
  const { exec } = built(project({ 'main.js': '' }), 'main.js');
  const cwd = project({ 'main.js': '', 'shared-node': syntheticElf(), [`main${EXE}`]: 'console.log(1)' });
  const failure = (...args) => boxpack(['build', ...args], { cwd }).stderr;
  expect(failure('main.js', '--out', 'app', '--node', exec)).toContain('already has an app injected');
  expect(failure('main.js', '--out', 'app', '--node', 'shared-node')).toContain('shared-library build');
  expect(failure(`main${EXE}`, '--out', 'main')).toContain(EXE ? 'cannot be bundled' : 'is an input of this build');
  expect(existsSync(join(cwd, `app${EXE}`))).toBe(false);
});
