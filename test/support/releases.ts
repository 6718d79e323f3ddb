// Apps on a tiny base that does not run, their releases, and a host for those.
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { encodeList } from '../../src/runtime/self-update/release-list.js';
import { describeApp } from '../../src/tool/app/about.js';
import { writeOutputs } from '../../src/tool/app/outputs.js';
import { checkedRequest } from '../../src/tool/app/request.js';
import { openSource } from '../../src/tool/app/way.js';
import { KEY_SLOT_MARK } from '../../src/tool/pack/base.js';
import { signerOf } from '../../src/tool/pack/keys.js';
import { openBuiltApp } from '../../src/tool/release/built-app.js';
import { archiveName } from '../../src/tool/release/names.js';
import { writeArchive } from '../../src/tool/release/write-archive.js';
import { tempDir } from './folders.js';
import { standIn } from './packed.js';
import { syntheticElf } from './synthetic-executables.js';

/** What `build` makes of these options, but with no Node in it. */
export async function builtOnStandIn(options, target = 'linux-x64') {
  const elf = Buffer.from(syntheticElf());
  elf.write(KEY_SLOT_MARK + '-'.repeat(64), 1200, 'latin1');
  const base = { target, version: process.versions.node, path: standIn(elf), node: process.execPath };
  const path = join(tempDir(), 'app');
  const ignore = () => {};
  const request = checkedRequest({ out: path, ...options });
  const code = await (await openSource(request.app)).read([base], ignore);
  const job = { base, mayFetch: false, onStep: ignore, warn: ignore, remark: ignore };
  const content = describeApp(request, code)(await code.contentFor(job, []), base);
  await writeOutputs([{ base, path, boxes: options.boxes ?? [], content }], request.pack, ignore);
  return path;
}

export async function describedApp(path) {
  const app = await openBuiltApp(path);
  app.file.close();
  return app;
}

/** A folder with the archive of an executable and its list. `release` itself needs the licence of a real Node. */
export async function releasedStandIn(path, privateKey) {
  const dir = tempDir();
  const app = await openBuiltApp(path);
  const fd = openSync(join(dir, archiveName(app)), 'w+');
  const { released } = await writeArchive(fd, archiveName(app), [{ name: 'tool', mode: 0o755, content: app.file }]);
  closeSync(fd);
  app.file.close();
  const list = { name: app.name, version: app.version, targets: new Map([[app.target, released]]) };
  writeFileSync(join(dir, 'release.json'), encodeList(list, signerOf(privateKey)));
  return dir;
}

/** What a static host answers. `most` is the longest range that it gives. */
export function fileAnswer(bytes, range, most = Infinity) {
  const [, from, to] = /^bytes=(\d+)-(\d+)$/.exec(range) ?? [];
  if (from === undefined) return { status: 200, headers: {}, body: bytes };
  const body = bytes.subarray(+from, Math.min(+to + 1, +from + most));
  return {
    status: 206,
    headers: { 'content-range': `bytes ${from}-${+from + body.length - 1}/${bytes.length}` },
    body,
  };
}

/** Serves `site.dir` on loopback until the test ends. `answer` may also use the response itself, and give nothing. */
export async function host(dir, answer = (bytes, request) => fileAnswer(bytes, request.headers.range)) {
  const site = { dir, sent: 0, requests: [] };
  const server = createServer(async (request, response) => {
    site.requests.push(request.url);
    const file = join(site.dir, decodeURIComponent(basename(request.url.split('?')[0])));
    if (!existsSync(file)) return response.writeHead(404).end();
    const { status, headers, body } = (await answer(readFileSync(file), request, response)) ?? {};
    if (!status) return;
    site.sent += body.length;
    response.writeHead(status, { 'content-length': body.length, ...headers }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return Object.assign(site, { url: `http://127.0.0.1:${server.address().port}/` });
}
