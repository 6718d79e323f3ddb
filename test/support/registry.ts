// An npm registry and a mirror of files on this machine, and an environment in which npm knows no other.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { vi } from 'vitest';
import { tempDir } from './folders.js';
import { succeed } from './programs.js';

export function tarGz(files) {
  const tops = new Set(Object.keys(files).map((path) => path.split('/')[0]));
  return succeed('tar', ['cz', ...tops], { cwd: tempDir(files), encoding: 'buffer' });
}

/** A program that asks a server of this process has to leave it time to answer. */
export const runAside = promisify(execFile);

export async function startRegistry({ token = undefined } = {}) {
  const served = new Map();
  const requests = [];
  const server = createServer(({ url, headers }, response) => {
    const path = decodeURIComponent(url);
    requests.push(path);
    if (token && headers.authorization !== `Bearer ${token}`) return response.writeHead(401).end('{}');
    const found = served.get(path);
    if (Buffer.isBuffer(found)) return response.end(found);
    if (found?.location) return response.writeHead(302, found).end();
    response.writeHead(found ? 200 : 404, { 'content-type': 'application/json' }).end(JSON.stringify(found ?? {}));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;

  function publish(manifest, files = {}) {
    const { name, version } = manifest;
    const all = Object.entries({ 'package.json': JSON.stringify(manifest), ...files });
    const tarball = tarGz(Object.fromEntries(all.map(([path, content]) => [`package/${path}`, content])));
    const path = `/${name}/-/${name.replace(/.*\//, '')}-${version}.tgz`;
    const hash = (kind, encoding) => createHash(kind).update(tarball).digest(encoding);
    const dist = { tarball: url + path, integrity: `sha512-${hash('sha512', 'base64')}`, shasum: hash('sha1', 'hex') };
    const { versions, time } = served.get(`/${name}`) ?? {};
    served.set(path, tarball).set(`/${name}`, {
      name,
      'dist-tags': { latest: version },
      versions: { ...versions, [version]: { ...manifest, dist } },
      time: { ...time, [version]: '2020-01-01T00:00:00.000Z' },
    });
  }

  return { url, served, requests, publish, stop: () => server.close().closeAllConnections() };
}

/** Fresh caches, and `settings` as the user's only ones. Undo it with `vi.unstubAllEnvs`. */
export function useNpmSettings(settings) {
  const home = tempDir({ npmrc: `fetch-retries=0\naudit=false\nupdate-notifier=false\n${settings}` });
  const inherited = Object.keys(process.env).filter((name) => /^npm_config_|_proxy$/i.test(name));
  for (const name of inherited) vi.stubEnv(name, undefined);
  vi.stubEnv('BOXPACK_CACHE', join(home, 'boxpack'));
  vi.stubEnv('npm_config_userconfig', join(home, 'npmrc'));
  vi.stubEnv('npm_config_cache', join(home, 'npm'));
}
