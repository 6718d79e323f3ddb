// Bundles of apps that need a compiler, or real packages from the registry.
import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { built, packageWith } from '../support/apps.js';
import { DECORATED_APP } from '../support/decorated.js';
import { tempDir, writeTree } from '../support/folders.js';
import { boxpack, succeed } from '../support/programs.js';

const install = (cwd, ...names) => succeed('npm', ['install', '--ignore-scripts', '--no-audit', ...names], { cwd });

it("emits decorator metadata with the project's own TypeScript, which knows the types of other files", () => {
  const dir = tempDir(DECORATED_APP);
  install(dir, 'typescript@5');
  expect(built(dir, 'main.ts').run().stdout).toBe('Clock Object String Number | 0 | main.ts:11\n');
});

it("loads the app's own addon through bindings, with a library beside it", () => {
  const dir = packageWith(
    {},
    {
      'answer.c': 'int answer(void) { return 42; }',
      'addon.c': `#include <node_api.h>
      int answer(void);
      NAPI_MODULE_INIT() { napi_value value; napi_create_int32(env, answer(), &value); napi_set_named_property(env, exports, "answer", value); return exports; }`,
      'main.js': "require('debug')('addon'); console.log(require('bindings')('addon').answer);",
    },
  );
  install(dir, 'bindings@1', 'debug@4');
  mkdirSync(join(dir, 'build/Release'), { recursive: true });
  const compile = (...args) => succeed('gcc', ['-shared', '-fPIC', ...args], { cwd: dir });
  compile('answer.c', '-o', 'build/Release/libanswer.so');
  const headers = `-I${dirname(dirname(process.execPath))}/include/node`;
  compile(headers, 'addon.c', '-Lbuild/Release', '-lanswer', '-Wl,-rpath,$ORIGIN', '-o', 'build/Release/addon.node');
  expect(built(dir, 'main.js').run()).toMatchObject({ stdout: '42\n', stderr: '' });
});

it('gets sharp, moment, yargs, meow and source-map-support right', () => {
  const dir = packageWith(
    { type: 'module' },
    {
      'main.ts': `import 'source-map-support/register.js';
      import meow from 'meow';
      import moment from 'moment';
      import sharp from 'sharp';
      import yargs from 'yargs';
      moment.locale('de');
      const { format } = await sharp({ create: { width: 1, height: 1, channels: 3, background: 'red' } }).png().toBuffer().then((png) => sharp(png).metadata());
      console.log(format, moment.utc(0).format('MMMM'), meow({ importMeta: import.meta, autoVersion: false }).pkg.version, /main\\.ts:\\d+/.exec(new Error().stack)[0]);
      yargs(['--version']).parse();`,
    },
  );
  install(dir, 'sharp@0.34', 'moment@2', 'yargs@17', 'meow@13', 'source-map-support@0.5');
  const app = built(dir, 'main.ts');
  writeTree(dirname(app.exec), { 'package.json': '{ "version": "9.9.9" }' });
  expect(app.run()).toMatchObject({ stdout: 'png Januar 1.2.3 main.ts:8\n1.2.3\n', stderr: '' });
});

it("names the cause in a project on Yarn's Plug'n'Play, for both ways to build", () => {
  const cwd = packageWith(
    { dependencies: { ms: '2.1.3' } },
    { 'index.js': "console.log(require('ms')('1s'));", 'yarn.lock': '' },
  );
  const registry = succeed('npm', ['config', 'get', 'registry']).trim();
  const settings = { YARN_NPM_REGISTRY_SERVER: registry, YARN_UNSAFE_HTTP_WHITELIST: new URL(registry).hostname };
  const env = {
    ...process.env,
    ...settings,
    YARN_GLOBAL_FOLDER: tempDir(),
    YARN_ENABLE_TELEMETRY: '0',
    YARN_ENABLE_IMMUTABLE_INSTALLS: '0',
  };
  succeed('npm', ['exec', '--yes', '--package', '@yarnpkg/cli-dist@4', '--', 'yarn', 'install'], { cwd, env });
  for (const args of [[], ['index.js']])
    expect(boxpack(['build', ...args, '-o', 'app'], { cwd }).stderr).toMatch(/Plug'n'Play.*nodeLinker/);
});
