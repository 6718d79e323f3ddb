// A download that is no package, through servers and a proxy on this machine.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, it, vi } from 'vitest';
import { download } from '../../src/tool/registry/download.js';
import { tempDir } from '../support/folders.js';
import { succeed } from '../support/programs.js';
import { useNpmSettings } from '../support/registry.js';

const dir = tempDir();
const cafile = join(dir, 'cert.pem');
const servers = [];
let secure;
let proxy;
let proxied;

async function hostOf(server) {
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `127.0.0.1:${server.address().port}`;
}

function answer({ url }, response) {
  if (url === '/loop') response.writeHead(302, { location: '/loop' }).end();
  else if (url === '/plain') response.writeHead(302, { location: `http://${proxy}/` }).end();
  else if (url === '/cut') response.writeHead(200, { 'content-length': 9 }).write('half', () => response.destroy());
  else response.end('content');
}

beforeAll(async () => {
  const subject = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1'];
  succeed(
    'openssl',
    ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', 'key.pem', '-out', cafile, ...subject],
    { cwd: dir },
  );
  secure = await hostOf(
    createSecureServer({ key: readFileSync(join(dir, 'key.pem')), cert: readFileSync(cafile) }, answer),
  );
  const server = createServer(({ url }, response) => response.end(`proxy: ${url}`));
  server.on('connect', ({ url, headers }, socket) => {
    proxied.push([url, headers['proxy-authorization']]);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    socket
      .pipe(connect(Number(secure.split(':')[1]), '127.0.0.1'))
      .on('error', () => {})
      .pipe(socket)
      .on('error', () => {});
  });
  proxy = await hostOf(server);
});
beforeEach(() => {
  proxied = [];
  useNpmSettings('');
});
afterAll(() => {
  vi.unstubAllEnvs();
  for (const server of servers) server.close().closeAllConnections();
});

async function fetched(address, settings) {
  await download(address, join(dir, 'file'), (name) => settings[name]);
  return readFileSync(join(dir, 'file'), 'utf8');
}

it("goes through npm's proxy with its password, unless noproxy covers the host", async () => {
  const settings = { cafile, 'https-proxy': `http://me:p%40ss@${proxy}` };
  expect(await fetched(`https://${secure}/`, settings)).toBe('content');
  expect(await fetched(`https://${secure}/`, { ...settings, noproxy: 'other,127.0.0.1' })).toBe('content');
  expect(proxied).toEqual([[secure, `Basic ${btoa('me:p@ss')}`]]);
  expect(await fetched(`http://${secure}/a?b`, settings)).toBe(`proxy: http://${secure}/a?b`);
});

it('refuses a certificate that npm would refuse, also through a proxy', async () => {
  for (const settings of [{}, { proxy }])
    await expect(fetched(`https://${secure}/`, settings)).rejects.toThrow('certificate');
  expect(await fetched(`https://${secure}/`, { 'strict-ssl': 'false' })).toBe('content');
});

it.each([
  ['/loop', 'without end'],
  ['/plain', 'away from HTTPS'],
  ['/cut', 'aborted'],
])('fails for %s', async (path, cause) => {
  await expect(fetched(`https://${secure}${path}`, { cafile })).rejects.toThrow(cause);
});
