// Ten published apps and a job for each. They were chosen by kind, before any tool was tried on them.
import type { Dependencies } from '../installs.js';

export interface Job {
  /** The package and its version. */
  spec: string;
  bin: string;
  /** What its user has to install beside it. */
  peers?: Dependencies;
  /** What the working folder holds. */
  files?: Record<string, string>;
  /** In a server's arguments, PORT stands for a free port. */
  args: string[];
  /** Where the answer is: in a file that it writes, or a page that it serves. The default is its output. */
  answer?: { file: string } | { page: string };
  expected: RegExp;
}

export const TEN_APPS: Job[] = [
  {
    spec: 'http-server@14.1.1',
    bin: 'http-server',
    files: { 'site/notes.txt': '' },
    args: ['site', '-a', '127.0.0.1', '-p', 'PORT'],
    answer: { page: '/' },
    expected: /Index of \/.*notes\.txt/s,
  },
  {
    spec: 'serve@14.2.4',
    bin: 'serve',
    files: { 'site/notes.txt': '' },
    args: ['site', '--no-clipboard', '-l', 'tcp://127.0.0.1:PORT'],
    answer: { page: '/' },
    expected: /Files within.*notes\.txt/s,
  },
  {
    spec: 'json-server@1.0.0-beta.3',
    bin: 'json-server',
    files: { 'db.json': '{ "posts": [{ "id": "1" }] }' },
    args: ['db.json', '--host', '127.0.0.1', '--port', 'PORT'],
    answer: { page: '/' },
    expected: /<html.*\/posts/s,
  },
  {
    spec: 'marked@16.3.0',
    bin: 'marked',
    files: { 'in.md': '# Title' },
    args: ['-i', 'in.md'],
    expected: /<h1>Title<\/h1>/,
  },
  {
    spec: 'terser@5.44.0',
    bin: 'terser',
    files: { 'in.js': 'console.log( 1 + 2 );' },
    args: ['in.js', '--compress'],
    expected: /console\.log\(3\)/,
  },
  {
    spec: 'svgo@4.0.0',
    bin: 'svgo',
    files: { 'in.svg': '<svg xmlns="http://www.w3.org/2000/svg"><rect width="1" height="1" fill="#ff0000"/></svg>' },
    args: ['in.svg', '-o', '-'],
    expected: /<path fill="red"/,
  },
  { spec: 'cowsay@1.6.0', bin: 'cowsay', args: ['-f', 'tux', 'hello'], expected: /< hello >.*o_o/s },
  {
    spec: 'express-generator@4.16.1',
    bin: 'express',
    args: ['--view=ejs', 'site'],
    answer: { file: 'site/app.js' },
    expected: /'view engine', 'ejs'/,
  },
  // Native packages.
  {
    spec: '@tailwindcss/cli@4.1.13',
    bin: 'tailwindcss',
    files: { 'in.css': '@tailwind utilities;', 'page.html': '<p class="underline">' },
    args: ['-i', 'in.css', '--minify'],
    expected: /\.underline\{text-decoration-line:underline\}/,
  },
  // A native package in workers.
  {
    spec: '@swc/cli@0.7.8',
    bin: 'swc',
    peers: { '@swc/core': '1.13.5' },
    files: { 'src/in.ts': 'const n: number = 1;' },
    args: ['src', '-d', 'out'],
    answer: { file: 'out/src/in.js' },
    expected: /var n = 1/,
  },
];
