// A file that is in no registry, fetched with npm's settings for proxies and certificates. No npm token is sent.
import { once } from 'node:events';
import { createWriteStream, readFileSync } from 'node:fs';
import { type ClientRequest, request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest, type RequestOptions } from 'node:https';
import { isIP, type Socket } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { connect } from 'node:tls';
import type { Settings } from './npm-settings.js';

const MAX_REDIRECTS = 10;
const SILENCE_MS = 60_000;

/** An address as it may be shown: without a password, or a query that could hold one. */
export function shownAddress(address: string): string {
  return address.replace(/\/\/[^/]*@/, '//').replace(/\?.*/, '');
}

const variable = (name: string): string | undefined => process.env[name] || process.env[name.toUpperCase()];

function proxyFor({ protocol, hostname }: URL, settings: Settings): URL | undefined {
  const direct = (settings('noproxy') ?? variable('no_proxy') ?? '').split(/[\s,]+/).filter(Boolean);
  const covers = (domain: string): boolean =>
    domain === '*' || `.${hostname}`.endsWith(`.${domain.replace(/^\*?\.|:\d+$/g, '')}`);
  const ofMachine = variable('https_proxy') ?? (protocol === 'http:' ? variable('http_proxy') : undefined);
  const proxy = settings('https-proxy') ?? settings('proxy') ?? ofMachine;
  if (!proxy || ['false', 'null'].includes(proxy) || direct.some(covers)) return undefined;
  return new URL(proxy.includes('://') ? proxy : `http://${proxy}`);
}

function trustOf(settings: Settings): { ca: string | undefined; rejectUnauthorized?: false } {
  const file = settings('cafile');
  const ca = file ? readFileSync(file, 'utf8') : settings('ca')?.replaceAll('\\n', '\n');
  return settings('strict-ssl') === 'false' ? { ca, rejectUnauthorized: false } : { ca };
}

function send(url: URL, options: RequestOptions): ClientRequest {
  const request = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, options);
  return request.setTimeout(SILENCE_MS, () => request.destroy(new Error('the server does not answer'))).end();
}

function credentials(header: string, { username, password }: URL): Record<string, string> {
  const pair = Buffer.from(decodeURIComponent(`${username}:${password}`));
  return username ? { [header]: `Basic ${pair.toString('base64')}` } : {};
}

async function sendThrough(proxy: URL, url: URL, settings: Settings): Promise<ClientRequest> {
  const trust = trustOf(settings);
  const headers = { host: url.host, ...credentials('proxy-authorization', proxy) };
  if (url.protocol === 'http:') {
    const path = url.origin + url.pathname + url.search;
    return send(new URL(proxy.origin), {
      ...trust,
      path,
      headers: { ...headers, ...credentials('authorization', url) },
    });
  }
  const path = `${url.hostname}:${url.port || 443}`;
  const tunnel = send(new URL(proxy.origin), { ...trust, method: 'CONNECT', path, headers });
  const [{ statusCode }, socket] = (await once(tunnel, 'connect')) as [IncomingMessage, Socket];
  if (statusCode !== 200) {
    socket.destroy();
    throw new Error(`the proxy answered ${statusCode}`);
  }
  const host = url.hostname;
  const createConnection = (): Socket => connect({ ...trust, socket, host, ...(!isIP(host) && { servername: host }) });
  return send(url, { createConnection, headers: { host: url.host } });
}

async function answerTo(url: URL, settings: Settings, redirects: number): Promise<IncomingMessage> {
  const proxy = proxyFor(url, settings);
  const request = proxy ? await sendThrough(proxy, url, settings) : send(url, trustOf(settings));
  const [answer] = (await once(request, 'response')) as [IncomingMessage];
  const { statusCode = 0, headers } = answer;
  // From here on, a broken connection is reported by the answer.
  request.on('error', (error) => answer.destroy(error));
  if (statusCode === 200) return answer;
  answer.destroy();
  if (statusCode < 300 || statusCode > 399 || !headers.location) throw new Error(`the server answered ${statusCode}`);
  if (redirects === MAX_REDIRECTS) throw new Error('the server redirects without end');
  const next = new URL(headers.location, url);
  if (url.protocol === 'https:' && next.protocol !== 'https:') throw new Error('the server redirects away from HTTPS');
  return answerTo(next, settings, redirects + 1);
}

export async function download(address: string, file: string, settings: Settings): Promise<void> {
  await pipeline(await answerTo(new URL(address), settings, 0), createWriteStream(file));
}
