// The packages of other platforms, after an install by each real package manager from a registry on this machine.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it, vi } from 'vitest';
import { packageWith } from '../support/apps.js';
import { readTree, tempDir, writeTree } from '../support/folders.js';
import { planned } from '../support/planned.js';
import { succeed } from '../support/programs.js';
import { runAside, startRegistry, useNpmSettings } from '../support/registry.js';

const PLATFORMS = {
  'linux-x64': { os: ['linux'], cpu: ['x64'], libc: ['glibc'] },
  'linuxmusl-x64': { os: ['linux'], cpu: ['x64'], libc: ['musl'] },
  'darwin-arm64': { os: ['darwin'], cpu: ['arm64'] },
  'win32-x64': { os: ['win32'], cpu: ['x64'] },
};
const forEach = (make) => Object.fromEntries(Object.keys(PLATFORMS).map(make));
const MAC = { target: 'darwin-arm64' };
const WINDOWS = { target: 'win-x64' };
let registry;
let tools;

/** As sharp has it: an addon for each platform, which has a library of its own. `range` is how the addons are asked for. */
function publishImages(version, range = version) {
  for (const [platform, limits] of Object.entries(PLATFORMS)) {
    const optionalDependencies = { [`@images/library-${platform}`]: version };
    registry.publish({ name: `@images/library-${platform}`, version, ...limits });
    registry.publish({
      name: `@images/${platform}`,
      version,
      ...limits,
      optionalDependencies,
      scripts: { install: 'exit 1' },
      ...(platform.startsWith('linux') && { scripts: {} }),
    });
  }
  const optionalDependencies = { ...forEach((platform) => [`@images/${platform}`, range]), watcher: '^1.0.0' };
  registry.publish({ name: 'images', version, optionalDependencies }, { 'index.js': '' });
}

beforeAll(async () => {
  tools = tempDir({ 'package.json': '{}' });
  const managers = ['pnpm8@npm:pnpm@8', 'pnpm@10', 'yarn@1', '@yarnpkg/cli-dist@4'];
  succeed('npm', ['install', '--ignore-scripts', '--no-audit', '--no-bin-links', ...managers], { cwd: tools });
  registry = await startRegistry();
  registry.publish({ name: 'plain', version: '1.0.0' });
  registry.publish({ name: 'watcher', version: '1.0.0', os: ['darwin'], dependencies: { plain: '^1.0.0' } });
  publishImages('1.0.0');
  publishImages('2.0.0', '^2.0.0');
  registry.publish({ name: 'old-user', version: '1.0.0', dependencies: { images: '1.0.0' } });
});
afterAll(() => registry.stop());
beforeEach(() => useNpmSettings(`registry=${registry.url}/`));
afterEach(() => vi.unstubAllEnvs());

async function install(dir, [program, ...args] = ['npm', 'install']) {
  const own = tempDir();
  const env = { ...process.env, HOME: own, XDG_DATA_HOME: own, XDG_CACHE_HOME: own, YARN_REGISTRY: registry.url };
  if (program.includes('cli-dist')) delete env.YARN_REGISTRY;
  const command =
    program === 'npm' ? [program, args] : [process.execPath, [join(tools, 'node_modules', program), ...args]];
  await runAside(...command, { cwd: dir, env });
  return dir;
}

const app = (dependencies, files = {}) => packageWith({ dependencies }, { 'index.js': "require('images')", ...files });
const namesIn = ({ packages }) => packages.map((folder) => folder.replace(/.*node_modules\//, '')).sort();
const yarn4 = (linker) => ({
  'yarn.lock': '',
  '.yarnrc.yml': `nodeLinker: ${linker}\nenableTelemetry: false\nenableImmutableInstalls: false\nunsafeHttpWhitelist: [127.0.0.1]\nnpmRegistryServer: ${registry.url}\n`,
});
const [PNPM, YARN4] = [
  ['pnpm/bin/pnpm.cjs', 'install'],
  ['@yarnpkg/cli-dist/bin/yarn.js', 'install'],
];

describe.each([
  ['npm, lock version 1', ['npm', 'install', '--lockfile-version=1'], 'package-lock.json'],
  ['npm', ['npm', 'install'], 'package-lock.json'],
  ['pnpm 8', ['pnpm8/bin/pnpm.cjs', 'install'], 'pnpm-lock.yaml'],
  ['pnpm 10', PNPM, 'pnpm-lock.yaml'],
  ['Yarn 1', ['yarn/bin/yarn.js', 'install'], 'yarn.lock'],
  ['Yarn 4', YARN4, undefined, 'node-modules'],
  ['no lock file', ['npm', 'install', '--no-package-lock']],
])('after %s', (_, command, lockWithHashes = undefined, linker = undefined) => {
  it('a target gets its packages in the versions of the install, and their hashes are checked', async () => {
    const dir = await install(app({ images: '2.0.0' }, linker && yarn4(linker)), command);
    const [packument, before] = [registry.served.get('/@images/darwin-arm64'), readTree(dir)];
    registry.publish({ name: '@images/darwin-arm64', version: '2.1.0', ...PLATFORMS['darwin-arm64'] });
    const plan = await planned(dir, {}, MAC).finally(() => registry.served.set('/@images/darwin-arm64', packument));
    expect(namesIn(plan)).toEqual([
      '@images/darwin-arm64',
      '@images/library-darwin-arm64',
      'images',
      'plain',
      'watcher',
    ]);
    const check = lockWithHashes ? `(checked against ${lockWithHashes})` : "(checked only against the registry's hash";
    const fetched = '@images/darwin-arm64@2.0.0, @images/library-darwin-arm64@2.0.0, plain@1.0.0, watcher@1.0.0';
    expect([plan.remarks, plan.warnings]).toEqual([[expect.stringContaining(`${fetched} ${check}`)], '']);
    expect(readTree(dir)).toEqual(before);
    if (!lockWithHashes) return;

    const { integrity } = packument.versions['2.0.0'].dist;
    const other = registry.served.get('/plain').versions['1.0.0'].dist.integrity;
    writeFileSync(join(dir, lockWithHashes), before[lockWithHashes].replaceAll(integrity, other));
    await expect(planned(dir, {}, MAC)).rejects.toThrow(
      /'@images\/darwin-arm64@2.0.0' does not have the integrity hash/,
    );
  });
});

it("puts them inside the package with Yarn's pnpm linker, where nothing beside it is found", async () => {
  const { packages } = await planned(await install(app({ images: '2.0.0' }, yarn4('pnpm')), YARN4), {}, WINDOWS);
  const inside = ['', '/node_modules/@images/library-win32-x64', '/node_modules/@images/win32-x64'];
  expect(packages.map((folder) => folder.replace(/^\.store\/images-[^/]+\/package/, ''))).toEqual(inside);
});

it("goes by the lock file and the .npmrc at a workspace's root", async () => {
  const member = { name: 'app', dependencies: { images: '2.0.0' } };
  const files = { 'pnpm-workspace.yaml': 'packages: [app]', '.npmrc': `registry=${registry.url}/` };
  const dir = await install(
    packageWith({}, { ...files, 'app/package.json': JSON.stringify(member), 'app/index.js': '' }),
    PNPM,
  );
  useNpmSettings('registry=http://127.0.0.1:1/');
  const { remarks } = await planned(join(dir, 'app'), {}, WINDOWS);
  expect(remarks.join()).toContain('@images/win32-x64@2.0.0 (checked against pnpm-lock.yaml)');
});

it('gives each of two versions of a package its own', async () => {
  const { trees } = await planned(await install(app({ images: '2.0.0', 'old-user': '1' })), {}, WINDOWS);
  const versionAt = (folder) =>
    JSON.parse(readFileSync(trees[0].root.find(`${folder}/@images/win32-x64/package.json`).disk.path)).version;
  expect(['node_modules', 'node_modules/old-user/node_modules/images/node_modules'].map(versionAt)).toEqual([
    '2.0.0',
    '1.0.0',
  ]);
});

it('fetches a build that is declared under an alias', async () => {
  for (const [platform, limits] of Object.entries(PLATFORMS))
    registry.publish({ name: 'agent', version: `1.0.0-${platform}`, ...limits });
  const optionalDependencies = forEach((platform) => [`agent-${platform}`, `npm:agent@1.0.0-${platform}`]);
  registry.publish({ name: 'agent', version: '1.0.0', optionalDependencies });
  for (const command of [undefined, PNPM, ['yarn/bin/yarn.js', 'install']]) {
    const plan = await planned(await install(app({ agent: '1.0.0' }, { 'index.js': '' }), command), {}, WINDOWS);
    expect(namesIn(plan)).toEqual(['agent', 'agent-win32-x64']);
    expect(plan.remarks.join()).toContain('agent@1.0.0-win32-x64 (checked against');
  }
});

it("asks a scope's own registry, with its token", async () => {
  const own = await startRegistry({ token: 'let-me-in' });
  const dir = await install(app({ images: '1.0.0' }));
  for (const [path, content] of registry.served) {
    const moved = () => JSON.parse(JSON.stringify(content).replaceAll(registry.url, own.url));
    own.served.set(path, Buffer.isBuffer(content) ? content : moved());
  }
  writeTree(dir, { '.npmrc': `@images:registry=${own.url}/\n${own.url.slice('http:'.length)}/:_authToken=let-me-in` });
  registry.requests.length = 0;
  expect((await planned(dir, {}, WINDOWS).finally(own.stop)).packages).toContain('@images/win32-x64');
  expect(registry.requests).toEqual([]);
});

describe('with one install', () => {
  let original;
  async function installedApp() {
    original ??= await install(app({ images: '1.0.0' }));
    const dir = tempDir();
    cpSync(original, dir, { recursive: true });
    return dir;
  }
  function editLock(dir, edit) {
    const lock = JSON.parse(readFileSync(join(dir, 'package-lock.json'), 'utf8'));
    edit(lock.packages);
    writeFileSync(join(dir, 'package-lock.json'), JSON.stringify(lock));
  }
  function goOffline() {
    const cache = process.env.BOXPACK_CACHE;
    useNpmSettings('registry=http://127.0.0.1:1/');
    vi.stubEnv('BOXPACK_CACHE', cache);
  }

  it('a second build needs no registry, mends the copy, and names the package that it has no copy of', async () => {
    const dir = await installedApp();
    const first = await planned(dir, {}, WINDOWS);
    rmSync(first.trees[0].root.find('node_modules/@images/win32-x64/package.json').disk.path);
    goOffline();
    expect((await planned(dir, {}, WINDOWS)).files).toEqual(first.files);
    await expect(planned(dir, {}, MAC)).rejects.toThrow(
      /'@images\/darwin-arm64', which 'images' uses.*could not be fetched/,
    );
    expect(readdirSync(join(process.env.BOXPACK_CACHE, 'build')).filter((name) => name.includes('work'))).toEqual([]);
  });

  it('nothing is asked for this machine, with --no-fetch, or for a package that does without its build here', async () => {
    const dir = await installedApp();
    registry.requests.length = 0;
    expect((await planned(dir)).packages).toEqual(['@images/library-linux-x64', '@images/linux-x64', 'images']);
    await expect(planned(dir, { fetch: false }, WINDOWS)).rejects.toThrow(/'images' has no native code.*--no-fetch/);
    rmSync(join(dir, 'node_modules/@images'), { recursive: true });
    expect((await planned(dir, {}, WINDOWS)).packages).toEqual(['images']);
    expect(registry.requests).toEqual([]);
  });

  it('a Node for musl gets the packages for musl', async () => {
    const node = join(tempDir({ 'main.c': 'int main() {}' }), 'node');
    succeed('cc', ['main.c', '-o', node, '-Wl,--dynamic-linker=/lib/ld-musl-x86_64.so.1'], { cwd: join(node, '..') });
    const { packages } = await planned(await installedApp(), {}, { node });
    expect(packages).toEqual(['@images/library-linuxmusl-x64', '@images/linuxmusl-x64', 'images']);
  });

  it('a build for the target that is left from another version is replaced', async () => {
    const dir = await installedApp();
    const stale = { name: '@images/win32-x64', version: '0.9.0', ...PLATFORMS['win32-x64'] };
    writeTree(dir, { 'node_modules/@images/win32-x64/package.json': JSON.stringify(stale) });
    expect((await planned(dir, {}, WINDOWS)).packages).toContain('images/node_modules/@images/win32-x64');
  });

  it('a lock file with another version is an error, and one that lacks the platform is said to', async () => {
    const dir = await installedApp();
    editLock(dir, (packages) => Object.assign(packages['node_modules/@images/win32-x64'], { version: '2.0.0' }));
    await expect(planned(dir, {}, WINDOWS)).rejects.toThrow(
      "package-lock.json has version '2.0.0' of '@images/win32-x64'",
    );
    editLock(dir, (packages) => delete packages['node_modules/@images/win32-x64']);
    expect((await planned(dir, {}, WINDOWS)).remarks[1]).toMatch(/win32-x64@1.0.0 .*package-lock.json has no hash/);
  });

  it('a build that was never published is named, also when the registry is gone', async () => {
    const dir = await installedApp();
    rmSync(join(dir, 'package-lock.json'));
    const manifest = join(dir, 'node_modules/images/package.json');
    writeFileSync(
      manifest,
      readFileSync(manifest, 'utf8').replace('win32-x64', 'win32-arm64').replace(',"watcher":"^1.0.0"', ''),
    );
    for (const _ of ['online', 'offline']) {
      await expect(planned(dir, {}, { target: 'win-arm64' })).rejects.toThrow(
        "The registry has no '@images/win32-arm64@1.0.0'",
      );
      goOffline();
    }
  });
});
