import { appendFileSync, cpSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { diskBox } from '../../src/index.js';
import { cli, contentOf, FIRST, KEYS, listen, PACKED, startApp } from '../runtime/update/rig.js';
import { tempDir } from '../support/folders.js';
import { packedBox } from '../support/packed.js';
import { succeed } from '../support/programs.js';
import { workload } from '../support/workloads.js';

const env = { BOXPACK_KEY: KEYS.privateKey };

it.each(['is packed', 'came in an earlier push'])(
  'moves under a hundredth of monaco-editor for one small file, when the rest %s',
  async (how) => {
    const dir = tempDir();
    cpSync(await workload('large'), dir, { recursive: true });
    const local = diskBox(dir, { name: 'site' });
    const app = await startApp(how === 'is packed' ? { box: await packedBox(local) } : {});
    await app.push(local);
    appendFileSync(join(dir, 'README.md'), 'One more line.\n');

    const sockets = [];
    const url = await listen(
      app.site.handler,
      createServer().on('connection', (socket) => sockets.push(socket)),
    );
    expect((await cli(['push', url, '-b', `site=${dir}`], env)).stdout).toContain('0 added, 1 changed, 0 removed');
    const moved = sockets.reduce((sum, socket) => sum + socket.bytesRead + socket.bytesWritten, 0);
    const total = local.list().reduce((sum, path) => sum + local.statSync(path).size, 0);
    console.log(`${moved} of ${total} bytes crossed the wire, both ways and with headers, when the rest ${how}`);
    expect(moved).toBeGreaterThan(local.list().length * 16);
    expect(moved).toBeLessThan(total / 100);

    const { site } = await app.restart();
    expect(site.list()).toEqual(local.list());
    expect(local.list().filter((path) => !site.readFileSync(path).equals(local.readFileSync(path)))).toEqual([]);
  },
);

it('pushes over HTTPS, but only to a certificate that it trusts', async () => {
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(tempDir(), name));
  const subject = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1'];
  succeed('openssl', ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', key, '-out', cert, ...subject]);
  const app = await startApp();
  const url = await listen(app.site.handler, createSecureServer({ key: readFileSync(key), cert: readFileSync(cert) }));
  const args = ['push', url.replace('http:', 'https:'), '-b', `site=${tempDir(FIRST)}`];
  expect(await cli(args, env)).toMatchObject({ status: 1, stderr: expect.stringMatching(/^error: .*certificate/) });
  expect(contentOf(app.site)).toEqual(PACKED);
  await cli(args, { ...env, NODE_EXTRA_CA_CERTS: cert });
  expect(contentOf(app.site)).toEqual(FIRST);
});
