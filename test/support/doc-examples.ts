// The examples in the README and docs/, and the project in which they are run.
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { generateKeys } from '../../src/pack.js';
import { project } from './apps.js';
import { writeTree } from './folders.js';
import { standIn } from './packed.js';
import { ROOT } from './programs.js';

export const PAGES = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)];

/** Each fenced block, with `files`: the blocks before it on its page that begin with a comment naming a file. */
export const EXAMPLES = PAGES.flatMap((page) => {
  const text = readFileSync(join(ROOT, page), 'utf8');
  const files = {};
  return [...text.matchAll(/^```(\w*)\n(.*?)^```$/gms)].map(({ 1: language, 2: code, index }) => {
    const name = /^\/\/ ([\w./-]+\.[cm]?[jt]s)\n/.exec(code)?.[1];
    if (name) files[name] = code;
    return { where: `${page}:${text.slice(0, index).split('\n').length}`, language, code, files: { ...files } };
  });
});

export function examplesIn(...languages) {
  return EXAMPLES.filter(({ language }) => languages.includes(language));
}

export function exampleProject({ files }) {
  const { privateKey, publicKey } = generateKeys();
  const dir = project(
    {
      'release.key': privateKey,
      'release.pub': publicKey,
      'templates/hello.txt': 'Hello',
      'theme/css/app.css': 'p { color: red }',
      'main.ts': "import { findBox } from 'boxpack'; console.log(findBox('templates').list());",
      'index.js': '',
      'dist/server.js': '',
      ...files,
    },
    ['express', 'hono', '@hono/node-server', 'esbuild', 'postject'],
  );
  for (const box of ['templates', 'defaults', 'public', 'site']) {
    writeTree(join(dir, box), {
      'index.html': '<p>Home</p>',
      'css/app.css': 'p {}',
      'mail/welcome.html': '<p>Welcome</p>',
    });
  }
  symlinkSync(ROOT, join(dir, 'node_modules', 'boxpack'), 'junction');
  standIn(undefined, dir);
  return dir;
}

/** Makes `npx` find the commands that a project with boxpack has. */
export function linkCommands(dir) {
  mkdirSync(join(dir, 'node_modules', '.bin'));
  const commands = {
    boxpack: 'boxpack/bin/boxpack.cjs',
    esbuild: 'esbuild/bin/esbuild',
    postject: 'postject/dist/cli.js',
  };
  for (const [name, path] of Object.entries(commands)) {
    if (!existsSync(join(dir, 'node_modules', path))) throw new Error(`${path} is missing`);
    symlinkSync(`../${path}`, join(dir, 'node_modules', '.bin', name));
  }
}
