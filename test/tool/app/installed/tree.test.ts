// What of an install goes into the tree of a target. Nothing is fetched here: see test/system/target-*.test.ts.
import { describe, expect, it } from 'vitest';
import { installed, packageWith } from '../../../support/apps.js';
import { planned } from '../../../support/planned.js';
import { syntheticElf, syntheticMachO, syntheticPe } from '../../../support/synthetic-executables.js';

const WINDOWS = { target: 'win-x64' };
const LINUX = { os: ['linux'], cpu: [process.arch] };
const here = () => syntheticElf({ arch: process.arch });
const plan = (files, base = {}, dependencies = { a: '1' }) =>
  planned(packageWith({ dependencies }, { 'index.js': '', ...files }), { fetch: false }, base);

it('calls a part by its folder', async () => {
  const { package: summary } = await plan(installed('a', { name: 'generated-1234' }));
  expect(summary.parts.map(({ name }) => name)).toContain('node_modules/a');
});

describe.runIf(process.platform === 'linux' && process.report.getReport().header.glibcVersionRuntime)(
  'on glibc',
  () => {
    const withBuilds = (builds) => ({
      ...installed('a', { optionalDependencies: Object.fromEntries(Object.keys(builds).map((name) => [name, '1'])) }),
      ...Object.assign({}, ...Object.entries(builds).map(([name, manifest]) => installed(name, manifest))),
    });

    it('a package for musl stays out, also where only its name and its twin say so', async () => {
      const builds = { 'a-linux-gnu': LINUX, 'a-linux-musl': LINUX, other: { ...LINUX, libc: ['musl'] } };
      expect((await plan(withBuilds(builds))).packages).toEqual(['a', 'a-linux-gnu']);
    });

    it('a package with musl in its name and no twin goes in, as it may be static', async () => {
      expect((await plan(withBuilds({ 'a-linux-musl': LINUX }))).packages).toEqual(['a', 'a-linux-musl']);
    });

    it('what only a package of another platform needs stays out with it', async () => {
      const files = {
        ...withBuilds({
          'a-linux': { ...LINUX, dependencies: { only: '1', shared: '1' } },
          'a-win32': { os: ['win32'], cpu: ['x64'] },
        }),
        ...installed('only'),
        ...installed('shared'),
      };
      const { packages, warnings } = await plan(files, WINDOWS, { a: '1', shared: '1' });
      expect([packages, warnings]).toEqual([['a', 'a-win32', 'shared'], '']);
    });

    it('a package that is needed, and is not for the target, is named', async () => {
      expect((await plan(installed('a', LINUX), WINDOWS)).warnings).toContain(
        "'a' is not for win-x64, and was left out",
      );
    });

    describe('an addon for another Node', () => {
      const forAbi = (abi) => Buffer.concat([here(), Buffer.from(`node_register_module_v${abi}\0`)]);
      const NODE_22 = { version: '22.12.0' };

      it('is an error, whichever Node builds', async () => {
        for (const base of [{}, NODE_22]) {
          await expect(plan(installed('a', {}, { 'a.node': forAbi(108) }), base)).rejects.toThrow(
            'another version of Node',
          );
        }
      });

      it("is none among prebuilt ones that include the target's", async () => {
        const addons = { 'abi108.node': forAbi(108), 'abi127.node': forAbi(127) };
        expect((await plan(installed('a', {}, addons), NODE_22)).packages).toEqual(['a']);
      });

      it('is one beside an addon that fits, if it is no part of such a choice', async () => {
        const addons = { 'build/Release/a.node': forAbi(108), 'prebuilds/abi127.node': forAbi(127) };
        await expect(plan(installed('a', {}, addons), NODE_22)).rejects.toThrow("in 'build/Release/a.node'");
      });
    });

    describe('a program for another platform', () => {
      it.each([
        ['in a package', installed('a', {}, { convert: here() }), WINDOWS, 'node_modules/a/convert'],
        ["among the app's files", { ...installed('a'), 'tools/convert': syntheticMachO() }, {}, 'tools/convert'],
        ['that is a library', installed('a', {}, { 'engine.so.1': here() }), WINDOWS, 'node_modules/a/engine.so.1'],
        [
          'in a folder for this machine alone',
          installed('a', {}, { 'linux/convert': here() }),
          WINDOWS,
          'node_modules/a/linux/convert',
        ],
      ])('is named %s', async (_, files, base, path) => {
        expect((await plan(files, base)).warnings).toContain(`'${path}' is compiled for`);
      });

      it('is not named as one of a set that its package chooses from', async () => {
        const files = installed(
          'a',
          {},
          { 'linux/copy': here(), 'copy.exe': syntheticPe(), 'mac/copy': syntheticMachO() },
        );
        for (const base of [{}, WINDOWS]) expect((await plan(files, base)).warnings).toBe('');
      });
    });
  },
);
