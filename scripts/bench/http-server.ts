// One server of the HTTP benchmark, as a process of its own. It prints its port.
// It is bundled into the folder that holds the peers, the site and the packed executable, and takes its kind as argument.
import { readFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { serve } from '../../src/http.js';
import { openExecutable } from '../../src/index.js';

const [, script, kind] = process.argv as [string, string, ServerKind];
const [site, exec] = [join(dirname(script), 'site'), join(dirname(script), 'app')];
const requirePeer = createRequire(script);

const listeners = {
  boxpack: () => serve(openExecutable(exec).box('site')),
  sirv: () => requirePeer('sirv')(site, { etag: true, gzip: true }),
  express() {
    const express = requirePeer('express');
    return express().use(requirePeer('compression')(), express.static(site));
  },
  bare() {
    const page = readFileSync(join(site, 'index.html'));
    const headers = { 'content-type': 'text/html; charset=utf-8', 'content-length': page.length };
    return (_req, res) => res.writeHead(200, headers).end(page);
  },
} satisfies Record<ServerKind, () => RequestListener>;

export type ServerKind = 'boxpack' | 'sirv' | 'express' | 'bare';

const server = createServer(listeners[kind]());
server.listen(0, '127.0.0.1', () => console.log((server.address() as AddressInfo).port));
