// Prebuilt addons from a mirror on this machine, held against the real prebuild-install and node-pre-gyp.
import { cpSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it, vi } from 'vitest';
import { machineOf } from '../../src/tool/app/installed/native/machine.js';
import { prebuiltOf } from '../../src/tool/app/installed/native/prebuilt-address.js';
import { installed, packageWith } from '../support/apps.js';
import { readTree, tempDir, writeTree } from '../support/folders.js';
import { planned } from '../support/planned.js';
import { succeed } from '../support/programs.js';
import { runAside, startRegistry, tarGz, useNpmSettings } from '../support/registry.js';
import { syntheticElf, syntheticPe } from '../support/synthetic-executables.js';

const BY_ABI = {
  repository: { url: 'git://github.com/some/db.git' },
  scripts: { install: 'prebuild-install || node-gyp rebuild' },
};
const BY_NAPI = {
  ...BY_ABI,
  binary: { napi_versions: [3, 6, 99] },
  scripts: { install: 'prebuild-install -r napi || node-gyp rebuild' },
};
const preGyp = (binary) => ({
  main: 'index.js',
  scripts: { install: 'node-pre-gyp install --fallback-to-build' },
  binary: { module_name: 'my_db', host: 'https://files.invalid/db', remote_path: './v{version}/', ...binary },
});
const KINDS = {
  'prebuild-install': BY_ABI,
  'prebuild-install with Node-API': BY_NAPI,
  'prebuild-install with a config': {
    ...BY_ABI,
    config: { runtime: 'napi', target: 3 },
    binary: { host: 'https://files.invalid/', remote_path: '{major}.{minor}' },
  },
  'node-pre-gyp': preGyp({ module_path: './lib/{node_abi}-{platform}-{arch}' }),
  'node-pre-gyp with Node-API': preGyp({
    napi_versions: [3],
    module_path: './lib/napi-v{napi_build_version}',
    package_name: '{module_name}-v{version}-napi-v{napi_build_version}-{platform}-{arch}-{libc}.tar.gz',
  }),
};
const WINDOWS = { target: 'win-x64', version: '22.12.0' };
const abiOf = (addon, abi) => Buffer.concat([addon, Buffer.from(`node_register_module_v${abi}\0`)]);
let mirror;
let tools;

beforeAll(async () => {
  tools = tempDir({ 'package.json': '{}' });
  succeed('npm', ['install', '--ignore-scripts', '--no-audit', 'prebuild-install@7', '@mapbox/node-pre-gyp@2'], {
    cwd: tools,
  });
  mirror = await startRegistry();
});
afterAll(() => mirror.stop());
beforeEach(() => {
  useNpmSettings('registry=http://127.0.0.1:1/');
  vi.stubEnv('npm_config_my_db_binary_host_mirror', `${mirror.url}/files`);
  mirror.served.clear();
  mirror.requests.length = 0;
});
afterEach(() => vi.unstubAllEnvs());

const HERE = {
  'build/Release/my_db.node': abiOf(syntheticElf(), process.versions.modules),
  'build/Release/libdb.so.1': syntheticElf(),
};
const app = (manifest, files = HERE) =>
  packageWith({ dependencies: { 'my-db': '1' } }, { 'index.js': '', ...installed('my-db', manifest, files) });
const PRE_GYP_FLAGS = ['--target=22.12.0', '--target_platform=win32', '--target_arch=x64', '--target_libc=unknown'];

describe.each(Object.entries(KINDS))('%s', (kind, manifest) => {
  const isPreGyp = kind.startsWith('node-pre-gyp');
  const tool = () => join(tools, 'node_modules/.bin', isPreGyp ? 'node-pre-gyp' : 'prebuild-install');

  it('is asked for the same file, and leaves the same files, as by the tool itself', async () => {
    const cwd = join(app(manifest, {}), 'node_modules/my-db');
    const words = manifest.scripts.install.split(' || ')[0].split(' ').slice(1);
    const target = manifest === BY_ABI ? ['--target=22.12.0'] : [];
    const flags = isPreGyp ? ['install', ...PRE_GYP_FLAGS] : [...words, ...target, '--platform=win32', '--arch=x64'];
    await expect(runAside(tool(), flags, { cwd })).rejects.toThrow();
    const [path] = mirror.requests;
    const archive = tarGz({ [isPreGyp ? 'top/my_db.node' : 'build/Release/my_db.node']: abiOf(syntheticPe(), 127) });
    mirror.served.set(path, archive);
    await runAside(tool(), flags, { cwd });

    const plan = await planned(app(manifest), {}, WINDOWS);
    const expected = Object.keys(readTree(cwd)).map((file) => `node_modules/my-db/${file}`);
    expect(plan.files.filter((file) => file.includes('my-db'))).toEqual(expected.sort());
    expect([plan.remarks, plan.warnings]).toEqual([
      [expect.stringContaining(`from ${mirror.url}${path} (no lock`)],
      '',
    ]);
  });

  it("has the tool's own address where no mirror is set", async () => {
    vi.stubEnv('npm_config_my_db_binary_host_mirror', undefined);
    const pkg = { name: 'my-db', version: '1.0.0', ...manifest };
    const cwd = join(app(manifest, {}), 'node_modules/my-db');
    const [runtime, abi] = manifest === BY_ABI ? ['node', 127] : ['napi', manifest.config?.target ?? 6];
    const options = { pkg, runtime, abi, platform: 'win32', arch: 'x64', 'tag-prefix': 'v' };
    const theirs = isPreGyp
      ? JSON.parse(succeed(tool(), ['reveal', '--loglevel=silent', ...PRE_GYP_FLAGS], { cwd })).hosted_tarball
      : createRequire(join(tools, 'any.js'))('prebuild-install/util').getDownloadUrl(options);
    expect(prebuiltOf(pkg, await machineOf({ ...WINDOWS, node: process.execPath }), () => undefined).address).toBe(
      theirs,
    );
  });
});

describe('a mirror', () => {
  const path = '/files/v1.0.0/my-db-v1.0.0-node-v127-win32-x64.tar.gz';
  const archiveOf = (addon) => tarGz({ 'build/Release/my_db.node': addon });

  it('may be named in .npmrc, with a password that is not shown, may redirect, and is asked once', async () => {
    vi.stubEnv('npm_config_my_db_binary_host_mirror', undefined);
    const dir = writeTree(app(BY_ABI), {
      '.npmrc': `my-db_binary_host=${mirror.url.replace('//', '//me:hidden@')}/files`,
    });
    mirror.served.set(path, { location: '/moved' }).set('/moved', archiveOf(syntheticPe()));
    for (const _ of ['first', 'second'])
      expect((await planned(dir, {}, WINDOWS)).remarks.join()).toContain(`from ${mirror.url}${path}`);
    expect(mirror.requests).toEqual([path, '/moved']);
  });

  it('gives the addon for another Node on this platform', async () => {
    mirror.served.set(path.replace('win32', 'linux'), archiveOf(abiOf(syntheticElf(), 127)));
    expect((await planned(app(BY_ABI), {}, { version: '22.12.0' })).remarks.join()).toContain('node-v127-linux-x64');
  });

  it.each([
    ['lacks the file', undefined, 'the server answered 404'],
    ['sends a page', Buffer.from('<html>'), 'not a tar.gz'],
    ['has an addon for another platform', () => archiveOf(syntheticElf()), 'holds no addon that fits'],
    ['has an addon for another Node', () => archiveOf(abiOf(syntheticPe(), 108)), 'holds no addon that fits'],
  ])('that %s gives an error with the package and the address, until it is mended', async (_, content, cause) => {
    mirror.served.set(path, typeof content === 'function' ? content() : content);
    const { message } = await planned(app(BY_ABI), {}, WINDOWS).catch((error) => error);
    for (const part of ["'my-db' has no native code for win-x64", mirror.url + path, cause])
      expect(message).toContain(part);
    mirror.served.set(path, archiveOf(syntheticPe()));
    expect((await planned(app(BY_ABI), {}, WINDOWS)).files).toContain('node_modules/my-db/build/Release/my_db.node');
  });

  it('that lacks the file gives only a warning, for a package that does without an addon here', async () => {
    expect((await planned(app(BY_ABI, {}), {}, WINDOWS)).warnings).toContain("'my-db' has no addon for win-x64");
  });

  it('is not asked with --no-fetch, or for this machine', async () => {
    await expect(planned(app(BY_ABI), { fetch: false }, WINDOWS)).rejects.toThrow('--no-fetch');
    for (const files of [HERE, {}]) await planned(app(BY_ABI, files));
    expect(mirror.requests).toEqual([]);
  });
});

it('tells the Node of a compiled addon that has its number in no name', async () => {
  const source = '#include <node.h>\nvoid init(v8::Local<v8::Object>) {}\nNODE_MODULE(addon, init)';
  const work = tempDir({ 'addon.cc': source });
  const headers = join(dirname(dirname(process.execPath)), 'include/node');
  succeed('c++', ['-std=c++20', '-shared', '-fPIC', '-w', '-I', headers, 'addon.cc', '-o', 'addon.node'], {
    cwd: work,
  });
  const dir = app({}, {});
  cpSync(join(work, 'addon.node'), join(dir, 'node_modules/my-db/addon.node'));
  expect((await planned(dir)).files).toContain('node_modules/my-db/addon.node');
  await expect(planned(dir, {}, { version: '23.1.0' })).rejects.toThrow(
    "another version of Node than 23.1.0, in 'addon.node'",
  );
});
