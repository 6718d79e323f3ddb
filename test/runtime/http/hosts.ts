import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { getRequestListener } from '@hono/node-server';
import express from 'express';
import { Hono } from 'hono';
import { describe, onTestFinished } from 'vitest';
import { fetchHandler, serve } from '../../../src/http.js';

function inExpress(mount) {
  return (box, options) =>
    express()
      .use(mount || '/', serve(box, options))
      .use((_req, res) => res.status(404).end())
      .use((error, _req, res, _next) => {
        options.onError(error);
        res.status(500).end();
      });
}

function inHono(box, options) {
  const handler = fetchHandler(box, options);
  const app = new Hono().all('*', (context) => handler(context.req.raw));
  return getRequestListener(app.fetch, { overrideGlobalObjects: false });
}

const HOSTS = [
  { name: 'node:http', mount: '', listener: serve },
  { name: 'Express', mount: '', listener: inExpress(''), hasNext: true },
  { name: 'Express under a path', mount: '/mount/here', listener: inExpress('/mount/here'), hasNext: true },
  { name: 'Hono', mount: '', listener: inHono },
];

/** A server on loopback for the length of a test, and a client that sends targets and headers just as given. */
export async function listen(listener, mount = '') {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  const { port } = server.address();

  async function open(path, headers = {}, method = 'GET') {
    const req = request({ host: '127.0.0.1', port, path: mount + path, method, headers, agent: false }).end();
    const [response] = await once(req, 'response');
    return response;
  }

  async function get(path, headers = {}, method = 'GET') {
    const response = await open(path, headers, method);
    const body = await buffer(response);
    return { status: response.statusCode, headers: response.headers, body, text: body.toString() };
  }

  return { port, base: `http://127.0.0.1:${port}${mount}`, open, get };
}

/** Runs the same tests on every host. `start(box, options)` gives a client, and the errors that were reported. */
export function describeOnHosts(title, tests) {
  describe.each(HOSTS)(`${title}, on $name`, (host) => {
    tests(async (box, options = {}) => {
      const errors = [];
      const listener = host.listener(box, { onError: (error) => errors.push(error), ...options });
      return { ...(await listen(listener, host.mount)), errors };
    }, host);
  });
}
