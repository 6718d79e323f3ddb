import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { transformSync } from 'esbuild';
import { expect, it, onTestFinished, vi } from 'vitest';
import { loadConfig } from '../../src/tool/config/config.js';
import { EXAMPLES, exampleProject, examplesIn, PAGES } from '../support/doc-examples.js';
import { cliEnv, ROOT, run } from '../support/programs.js';

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

it.each(examplesIn('js', 'ts'))('runs the program at $where', async (example) => {
  const cwd = exampleProject(example);
  writeFileSync(join(cwd, 'example.js'), transformSync(example.code, { loader: 'ts' }).code);
  if (!example.code.includes('process.env.PORT')) {
    expect(run(process.execPath, ['example.js'], { cwd, env: cliEnv() })).toMatchObject({ status: 0, stderr: '' });
    return;
  }
  const port = await freePort();
  const server = spawn(process.execPath, ['example.js'], {
    cwd,
    env: cliEnv({ PORT: `${port}` }),
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  onTestFinished(() => server.exitCode === null && server.kill() && once(server, 'exit'));
  const response = await vi.waitFor(() => fetch(`http://127.0.0.1:${port}/`), { timeout: 30_000 });
  expect(response.status).toBe(200);
});

it.each(examplesIn('json', 'yaml', 'toml'))('loads the config at $where', (example) => {
  vi.stubEnv('GIT_COMMIT', 'abc');
  onTestFinished(() => vi.unstubAllEnvs());
  const file = join(exampleProject(example), `boxpack.config.${example.language}`);
  writeFileSync(file, example.code);
  const { boxes, flags } = loadConfig(file);
  expect(boxes.size > 0 || Object.values(flags).some((each) => each.out)).toBe(true);
});

it('has no example in a language that no test runs', () => {
  expect(
    EXAMPLES.filter(({ language }) => !/^(?:js|ts|json|yaml|toml|sh|text)$/.test(language)).map(({ where }) => where),
  ).toEqual([]);
});

it.each(PAGES)('links from %s only to pages and headings that exist', (page) => {
  const read = (path) => readFileSync(path, 'utf8');
  const anchors = (path) =>
    read(path)
      .match(/(?<=^#+ ).*/gm)
      .map((heading) =>
        heading
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
  const links = [...read(join(ROOT, page)).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)];
  const broken = links.filter(([, path, anchor]) => {
    const target = path === '' ? join(ROOT, page) : join(ROOT, dirname(page), path);
    return !existsSync(target) || (anchor !== undefined && !anchors(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
