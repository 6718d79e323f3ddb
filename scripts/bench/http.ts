// Requests a second under wrk, beside sirv, Express and bare node:http.
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { get, type IncomingMessage } from 'node:http';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { buffer } from 'node:stream/consumers';
import { gunzipSync, gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { diskBox } from '../../src/index.js';
import { append } from '../../src/pack.js';
import { runNpm } from '../../src/tool/registry/npm.js';
import { makeByRecipe } from '../recipe.js';
import { fetchPackage, WORKLOADS } from '../workloads.js';
import type { ServerKind } from './http-server.js';
import { minor, type Row } from './row.js';

const PEERS = ['sirv@3', 'express@5', 'compression@1'];
const ROUNDS = 5;
const SECONDS = 2;
const SMALL_PAGE_TARGET = 3;

interface Load {
  path: string;
  content: Buffer;
  gzip: boolean;
  /** Few for a large body: a server that compresses many at once would finish none within a round. */
  connections: number;
}

async function start(script: string, kind: ServerKind, running: ChildProcess[]): Promise<string> {
  const child = spawn(process.execPath, [script, kind], { stdio: ['ignore', 'pipe', 'inherit'] });
  running.push(child);
  const [port] = await Promise.race([once(createInterface(child.stdout), 'line'), once(child, 'exit')]);
  if (typeof port !== 'string') throw new Error(`The ${kind} server did not start.`);
  return `http://127.0.0.1:${port}`;
}

async function checkBody(kind: ServerKind, origin: string, { path, content, gzip }: Load): Promise<void> {
  const request = get(origin + path, { agent: false, headers: gzip ? { 'accept-encoding': 'gzip' } : {} });
  const [response] = (await once(request, 'response')) as [IncomingMessage];
  const body = await buffer(response);
  const isRight =
    response.statusCode === 200 &&
    response.headers['content-encoding'] === (gzip ? 'gzip' : undefined) &&
    content.equals(gzip ? gunzipSync(body) : body);
  if (!isRight) throw new Error(`${kind} gave a wrong answer for ${path}.`);
}

function wrk(origin: string, { path, gzip, connections }: Load): number {
  const args = [
    '-t1',
    `-c${connections}`,
    `-d${SECONDS}s`,
    '--timeout',
    '30s',
    ...(gzip ? ['-H', 'Accept-Encoding: gzip'] : []),
  ];
  const report = execFileSync('wrk', [...args, origin + path], { encoding: 'utf8' });
  const rate = Number(/Requests\/sec:\s*([\d.]+)/.exec(report)?.[1]);
  if (!(rate > 0) || /Non-2xx|Socket errors/.test(report)) throw new Error(`wrk met failures:\n${report}`);
  return rate;
}

/** The median rate of each server. They take turns, so that noise falls on all alike. */
async function measure(kinds: ServerKind[], script: string, load: Load): Promise<number[]> {
  const running: ChildProcess[] = [];
  try {
    const servers: { kind: ServerKind; origin: string; rates: number[] }[] = [];
    for (const kind of kinds) servers.push({ kind, origin: await start(script, kind, running), rates: [] });
    // The first round only warms up.
    for (let round = 0; round <= ROUNDS; round++) {
      for (const { kind, origin, rates } of servers) {
        const rate = wrk(origin, load);
        if (round > 0) rates.push(rate);
        await checkBody(kind, origin, load);
      }
    }
    return servers.map(({ rates }) => rates.sort((a, b) => a - b)[ROUNDS >> 1] as number);
  } finally {
    for (const child of running) child.kill();
  }
}

function row(work: string, ours: number, peerName: string, peer: number): Row {
  const rate = (value: number): string => `${Math.round(value).toLocaleString('en-US')} req/s`;
  return { work, ours: rate(ours), peer: `${peerName}: ${rate(peer)}`, ratio: ours / peer };
}

/** Here a ratio is of rates, so higher is better. */
export async function benchHttp(workDir: string): Promise<Row[]> {
  const dir = resolve(workDir, 'http');
  const [site, exec] = [join(dir, 'site'), join(dir, 'app')];
  mkdirSync(site, { recursive: true });
  writeFileSync(join(dir, 'package.json'), '{ "private": true }\n');
  await runNpm(['install', '--prefix', dir, '--ignore-scripts', '--no-audit', '--no-fund', ...PEERS], dir);

  const swagger = await fetchPackage(WORKLOADS.site);
  const page = readFileSync(join(swagger, 'index.html'));
  const script = readFileSync(join(swagger, 'swagger-ui-bundle.js')).subarray(0, 1_000_000);
  writeFileSync(join(site, 'index.html'), page);
  writeFileSync(join(site, 'app.js'), script);
  writeFileSync(join(site, 'app.js.gz'), gzipSync(script));
  // The server opens the executable and does not run it, so its app is empty. The .gz is only for sirv.
  makeByRecipe(dir, '', exec);
  await append({ exec, boxes: [diskBox(site)], exclude: ['*.gz'] });

  // Bundled, as an app is. Run through tsx, boxpack alone would pay for its naming of every closure.
  const server = join(dir, 'server.cjs');
  buildSync({
    entryPoints: [join(import.meta.dirname, 'http-server.ts')],
    outfile: server,
    bundle: true,
    platform: 'node',
  });

  const small = await measure(['boxpack', 'sirv', 'bare'], server, {
    path: '/index.html',
    content: page,
    gzip: false,
    connections: 32,
  });
  const large = await measure(['boxpack', 'sirv', 'express'], server, {
    path: '/app.js',
    content: script,
    gzip: true,
    connections: 4,
  });
  const [oursSmall, sirvSmall, bare] = small as [number, number, number];
  const [oursLarge, sirvLarge, express] = large as [number, number, number];
  const smallWork = `serve a ${page.length}-byte page`;
  const largeWork = 'serve a 1 MB script, gzip accepted';
  const versusSirv = row(smallWork, oursSmall, 'sirv', sirvSmall);
  return [
    { ...versusSirv, target: `≥ ${SMALL_PAGE_TARGET}`, met: versusSirv.ratio >= SMALL_PAGE_TARGET },
    row(smallWork, oursSmall, 'bare node:http', bare),
    row(largeWork, oursLarge, 'sirv, precompressed', sirvLarge),
    minor(row(largeWork, oursLarge, 'Express with compression', express)),
  ];
}
