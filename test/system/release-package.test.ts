// A released package: its install script, and an update with a key that is given.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { installScript } from '../../src/tool/release/install-script.js';
import { installed } from '../support/apps.js';
import { tempDir, writeTree } from '../support/folders.js';
import { boxpackOk, ROOT, run, succeed } from '../support/programs.js';
import { copyOf } from '../support/release.js';
import { host } from '../support/releases.js';
import { hashOf, keyFolder, released, SCRIPT_URL, sources, start } from '../support/updating-app.js';

describe('a package with two commands and no pinned key', () => {
  let keys;
  let old;
  let site;
  const serve = async () => {
    const served = await host(site);
    return { served, script: readFileSync(join(site, 'install.sh'), 'utf8').replaceAll(SCRIPT_URL, served.url) };
  };
  const install = (script, args, env) => {
    const job = start('/bin/sh', ['-s', '--', ...args], { cwd: env.HOME, env: { PATH: '/usr/bin:/bin', ...env } });
    job.child.stdin.end(script);
    return job;
  };

  beforeAll(() => {
    const [first, second] = ['1.0.0', '1.1.0'].map((version) => {
      const cwd = sources(version, {
        bin: { tool: 'main.js', other: 'other.js', taken: 'other.js' },
        dependencies: { left: '1' },
      });
      // As it is installed, without the dependencies that only its command needs.
      succeed('rm', [join(cwd, 'node_modules/boxpack')]);
      writeTree(cwd, installed('boxpack', { type: 'module', exports: { './update': './dist/update.js' } }, {}));
      succeed('cp', ['-r', '--parents', 'dist/runtime', 'dist/update.js', join(cwd, 'node_modules/boxpack')], {
        cwd: ROOT,
      });
      boxpackOk(['build', '--external', 'boxpack'], { cwd });
      return join(cwd, 'tool');
    });
    old = first;
    keys = keyFolder();
    site = released([second], keys, ['--url', SCRIPT_URL]).out;
  });

  it('updates only with a publicKey', async () => {
    const [path, { served }] = [copyOf(old), await serve()];
    expect((await start(path, [served.url])).said).toMatch(/^ERR_KEY_INVALID/);
    const publicKey = readFileSync(join(keys, 'release.pub'), 'utf8');
    expect((await start(path, [served.url, JSON.stringify({ publicKey })])).said).toBe('1.1.0');
    expect((await start(path, [])).said).toBe('1.1.0');
  });

  it("is installed twice with links for its commands, and over no one else's file", async () => {
    const [HOME, { script }] = [tempDir({ 'my bin/taken': 'mine' }), await serve()];
    const dir = join(HOME, 'my bin');
    expect(await install(script, ['my bin'], { HOME })).toMatchObject({
      status: 0,
      said: expect.stringContaining('not on your PATH'),
    });
    const again = await install(script, [`${dir}/`], { HOME, PATH: `/usr/bin:/bin:${dir}` });
    expect(again).toEqual({
      status: 0,
      said: expect.stringMatching(/^Installed .*\nwarning: \S+ bin\/taken exists[^\n]*$/),
    });
    expect(readdirSync(dir)).toEqual(['other', 'taken', 'tool']);
    expect([(await start(join(dir, 'other'), [])).said, readFileSync(join(dir, 'taken'), 'utf8')]).toEqual([
      'other',
      'mine',
    ]);
  });

  it('is not installed from a script that was cut short, a wrong archive, or on another machine', async () => {
    const [HOME, { served, script }] = [tempDir(), await serve()];
    const ends = Array.from({ length: script.length - 1 }, (_, at) => at).filter(
      (at) => at % 97 === 0 || at > script.length - 20,
    );
    for (const end of ends) await install(script.slice(0, end), [], { HOME });
    expect(served.requests).toEqual([]);
    const wrong = await install(script.replace(/hash='./, "hash='x"), [], { HOME });
    expect(wrong).toMatchObject({ status: 1, said: expect.stringContaining('does not have the SHA-256') });
    const tools = tempDir();
    writeFileSync(join(tools, 'uname'), '#!/bin/sh\necho Plan9', { mode: 0o755 });
    const foreign = await install(script, [], { HOME, PATH: `${tools}:/usr/bin:/bin` });
    expect(foreign).toMatchObject({ status: 1, said: expect.stringContaining('only for: linux-x64') });
    expect(readdirSync(HOME)).toEqual([]);
  });

  it.each([
    ['Linux', 'aarch64', ['linux-x64', 'linux-arm64'], 'linux-arm64'],
    ['Darwin', 'arm64', ['darwin-x64', 'darwin-arm64'], 'darwin-arm64'],
    ['Darwin', 'arm64', ['linux-arm64', 'darwin-x64'], 'darwin-x64'],
    ['Darwin', 'x86_64', ['darwin-arm64', 'darwin-x64'], 'darwin-x64'],
  ])('on %s %s, of %j, asks for %s', async (os, cpu, targets, wanted) => {
    const [tools, served] = [tempDir(), await host(tempDir())];
    writeFileSync(join(tools, 'uname'), `#!/bin/sh\n[ "$1" = -s ] && echo ${os} || echo ${cpu}`, { mode: 0o755 });
    const archives = targets.map((target) => ({ app: { name: 'a', version: '1', target, commands: [] }, sha256: '' }));
    await install(installScript(archives, new URL(served.url)), [], { HOME: tools, PATH: `${tools}:/usr/bin:/bin` });
    expect(served.requests).toEqual([`/a-1-${wanted}.tar.gz`]);
  });

  it('has a script that shellcheck accepts, in which names and addresses stay text', async () => {
    const odd = '\'$(touch made)`touch made`"; touch made #’';
    const HOME = tempDir();
    const files = tempDir({ [`a${odd}`]: 'content' });
    const archive = join(tempDir(), `a${odd}-1${odd}-linux-${process.arch}.tar.gz`);
    succeed('tar', ['czf', archive, `a${odd}`], { cwd: files });
    const app = { name: `a${odd}`, version: `1${odd}`, target: `linux-${process.arch}`, commands: [`b${odd}`] };
    const script = installScript(
      [{ app, sha256: hashOf(archive) }],
      new URL(`${(await host(dirname(archive))).url}'$(id)[1-2]/`),
    );
    for (const input of [script, readFileSync(join(site, 'install.sh'))])
      expect(run('shellcheck', ['-'], { input })).toMatchObject({ status: 0, stdout: '' });
    expect((await install(script, [], { HOME })).status).toBe(0);
    expect(readFileSync(join(HOME, '.local/bin', `b${odd}`), 'utf8')).toBe('content');
    expect(existsSync(join(HOME, 'made'))).toBe(false);
  });
});
