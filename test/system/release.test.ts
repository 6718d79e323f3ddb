// From `build` to a user's machine and on to the next version, with real executables and the tools that users have.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, chownSync, readdirSync, readFileSync, readlinkSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Spec, Validation } from '@cyclonedx/cyclonedx-library';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { EXAMPLES } from '../support/doc-examples.js';
import { readTree, tempDir } from '../support/folders.js';
import { boxpackOk, ROOT, run, succeed } from '../support/programs.js';
import { copyOf, NODE_VERSION } from '../support/release.js';
import { fileAnswer, host } from '../support/releases.js';
import { hashOf, keyFolder, released, SCRIPT_URL, sources, start } from '../support/updating-app.js';
import { startWine } from '../support/wine.js';

const TARGETS = ['--node', NODE_VERSION, '--target', 'linux-x64', '--target', 'win-x64'];

let keys;
let one;
let two;

/** A bundle for Linux and for Windows, the second with an Authenticode signature. */
function signedVersion(version) {
  const cwd = sources(version);
  boxpackOk(['build', 'main.js', '--out', 'tool', '--key', join(keys, 'release.key'), ...TARGETS], { cwd });
  const [linux, win] = [join(cwd, 'tool-linux-x64'), join(cwd, 'tool.exe')];
  succeed(
    'osslsigncode',
    ['sign', '-certs', 'test.crt', '-key', 'test.key', '-in', join(cwd, 'tool-win-x64.exe'), '-out', win],
    { cwd: keys },
  );
  return { linux, win };
}

beforeAll(() => {
  keys = keyFolder();
  const request =
    'req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext extendedKeyUsage=codeSigning -keyout test.key -out test.crt';
  succeed('openssl', request.split(' '), { cwd: keys });
  [one, two] = ['1.0.0', '1.1.0'].map(signedVersion);
  Object.assign(two, released([two.linux, two.win], keys, ['--url', SCRIPT_URL]));
}, 900_000);

describe('a release', () => {
  it('has archives that tar and unzip open, with the executable, its documents and the notices', () => {
    const sums = succeed('sha256sum', ['-c', 'SHA256SUMS'], { cwd: two.out });
    expect(sums.match(/: OK$/gm)).toHaveLength(readdirSync(two.out).length - 1);
    for (const [unpack, name, built] of [
      [['tar', 'xzf', join(two.out, 'tool-1.1.0-linux-x64.tar.gz')], 'tool', two.linux],
      [['unzip', join(two.out, 'tool-1.1.0-win-x64.zip')], 'tool.exe', two.win],
    ]) {
      const cwd = tempDir();
      expect(run(unpack[0], unpack.slice(1), { cwd })).toMatchObject({ status: 0, stderr: '' });
      expect([hashOf(join(cwd, name)), statSync(join(cwd, name)).mode & 0o777]).toEqual([hashOf(built), 0o755]);
      const { [name]: _, 'THIRD-PARTY-NOTICES.txt': notices, ...documents } = readTree(cwd, 'latin1');
      expect(documents).toEqual({ LICENSE: 'Our licence', 'README.md': 'Our words' });
      for (const part of [
        'Copyright Node.js contributors',
        'OpenSSL',
        'The licence of left',
        /@s\/bare@1.0.0\+b\n=+\n\nIt has no licence/,
      ])
        expect(notices).toMatch(part);
    }
    expect(two.stderr).toContain("'@s/bare@1.0.0+b' has no licence");
  });

  it('has a bill of materials that is valid against the schema', async () => {
    const json = readFileSync(join(two.out, 'tool-1.1.0-win-x64.cdx.json'), 'utf8');
    expect(await new Validation.JsonStrictValidator(Spec.Version.v1dot6).validate(json)).toBeNull();
    expect(JSON.parse(json).components.map(({ purl, licenses }) => [purl, licenses])).toEqual([
      [`pkg:generic/node@${NODE_VERSION}`, [{ license: { id: 'MIT' } }]],
      ['pkg:npm/%40s/bare@1.0.0%2Bb', undefined],
      [expect.stringMatching(/^pkg:generic\/boxpack@/), [{ license: { id: 'MIT' } }]],
      ['pkg:npm/left@1.0.0', [{ expression: 'MIT OR Apache-2.0' }]],
    ]);
  });

  it('is the same bytes from copies of the executables, in another order', () => {
    succeed('diff', [
      '-r',
      two.out,
      released([copyOf(two.win, 'a'), copyOf(two.linux, 'b')], keys, ['--url', SCRIPT_URL]).out,
    ]);
  });

  it('is made by a workflow in the docs that actionlint accepts', () => {
    const [workflow] = EXAMPLES.filter(({ code }) => code.includes('gh release create'));
    expect(run('actionlint', ['-'], { input: workflow.code })).toMatchObject({ status: 0, stdout: '' });
  });
});

describe('selfUpdate', () => {
  const expectOnly = (path, like) =>
    expect([readdirSync(dirname(path)).length, hashOf(path)]).toEqual([1, hashOf(like)]);
  const archiveSize = (name) => statSync(join(two.out, name)).size;

  it('works through a link, keeps mode and owner, and fetches under a twentieth', async () => {
    const [path, link, site] = [copyOf(one.linux), join(tempDir(), 'link'), await host(two.out)];
    symlinkSync(path, link);
    chmodSync(path, 0o750);
    if (process.getuid() === 0) chownSync(path, 1234, 1234);
    const { mode, uid, gid } = statSync(path);
    expect((await start(link, [site.url])).said).toBe('1.1.0');
    expectOnly(path, two.linux);
    expect([readlinkSync(link), statSync(path)]).toMatchObject([path, { mode, uid, gid }]);
    expect(site.sent).toBeLessThan(archiveSize('tool-1.1.0-linux-x64.tar.gz') / 20);
    expect((await start(link, [site.url])).said).toBe('current');
  });

  it('leaves the old file and nothing else when it is killed', async () => {
    const path = copyOf(one.linux);
    const site = await host(two.out, (bytes, { headers }) =>
      headers.range ? void job.child.kill('SIGKILL') : fileAnswer(bytes),
    );
    const job = start(path, [site.url]);
    expect((await job).status).toBeNull();
    expectOnly(path, one.linux);
  });

  it('leaves the old file and nothing else when there is no room', async () => {
    const [path, site] = [copyOf(one.linux), await host(two.out)];
    expect((await start('/usr/bin/prlimit', ['--fsize=50000000', path, site.url])).said).toMatch(/^EFBIG .*Make room/);
    expectOnly(path, one.linux);
  });

  it('leaves the old file when its last step fails or is killed, and the next update clears up', async () => {
    const [path, site] = [copyOf(one.linux), await host(two.out)];
    const atFlush = (what) =>
      start('/usr/bin/strace', ['-fo', '/dev/null', '-e', 'trace=fsync', '-e', `inject=fsync:${what}`, path, site.url]);
    expect((await atFlush('error=ENOSPC')).said).toMatch(/^ENOSPC .*Make room/);
    expectOnly(path, one.linux);
    await atFlush('signal=KILL');
    expect([readdirSync(dirname(path)).length, hashOf(path)]).toEqual([2, hashOf(one.linux)]);
    expect((await start(path, [site.url])).said).toBe('1.1.0');
    expectOnly(path, two.linux);
  });

  it('gives the new file when three run at once', async () => {
    const [path, site] = [copyOf(one.linux), await host(two.out)];
    const results = await Promise.all([1, 2, 3].map(() => start(path, [site.url])));
    for (const { said } of results) expect(said).toMatch(/^(?:1\.1\.0|current)$/);
    expectOnly(path, two.linux);
  });

  it('says what to do in a folder that it may not write to, before it fetches an archive', async () => {
    const [path, site] = [copyOf(one.linux), await host(two.out)];
    chmodSync(dirname(path), 0o555);
    onTestFinished(() => chmodSync(dirname(path), 0o755));
    const { said } = await start(path, [site.url], process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {});
    expect(said).toMatch(/^EACCES .*Update as a user who may write to/);
    expect(site.requests).toEqual(['/release.json']);
  });

  it('replaces a signed executable under Wine, and the signature holds', async () => {
    const wine = startWine();
    onTestFinished(wine.stop);
    // Wine is run with spawnSync, so the host needs a process of its own.
    const server = spawn(process.execPath, ['-e', STATIC_HOST, two.out], {
      cwd: ROOT,
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    onTestFinished(() => void server.kill());
    const url = `http://127.0.0.1:${Number((await once(server.stdout, 'data'))[0])}/`;
    const path = copyOf(one.win);
    expect(wine.succeed(path, [url]).trim()).toBe('1.1.0');
    expectOnly(path, two.win);
    expect(Number(await (await fetch(`${url}sent`)).text())).toBeLessThan(archiveSize('tool-1.1.0-win-x64.zip') / 20);
    succeed('osslsigncode', ['verify', '-CAfile', join(keys, 'test.crt'), '-in', path]);
    const temp = wine.fromDriveC(wine.succeed('cmd', ['/c', 'echo', '%TEMP%']).trim());
    const oldFiles = () => readdirSync(temp).filter((name) => name.startsWith('.boxpack-tmp-'));
    expect(oldFiles()).toHaveLength(1);
    expect(wine.succeed(path, [url]).trim()).toBe('current');
    expect(oldFiles()).toEqual([]);
  });
});

const STATIC_HOST = `
  let sent = 0;
  const server = require('express')()
    .get('/sent', (_, response) => response.send(String(sent)))
    .use((_, response, next) => response.on('finish', () => { sent += Number(response.get('content-length')); }) && next())
    .use(require('serve-static')(process.argv[1]))
    .listen(0, '127.0.0.1', () => console.log(String(server.address().port)));`;
