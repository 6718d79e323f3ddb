import { join } from 'node:path';
import { memoryBox } from 'boxpack';
import { expect, it } from 'vitest';
import { pages } from '../../examples/pages/pages.js';
import { ROOT } from '../support/programs.js';
import { expectSite } from './pages-site.js';

const home = (text, others = {}) =>
  pages(memoryBox({ 'a/home.htm': `#url = /;\n${text}`, ...others })).readFileSync('index.html', 'utf8');

it.each([
  ['a value, wherever it is set', '+t; #t = Home ;\n!', {}, 'Home !'],
  ['a value as text', '#t = <a b="c">&\';+t;', {}, '&lt;a b=&quot;c&quot;&gt;&amp;&#39;'],
  ['the local value before the shared', '#.t = shared;#t = local;+t; {./x.htm}', { 'a/x.htm': '+t;' }, 'local shared'],
  ['the nearest shared value', '#.t = far;{./x.htm}', { 'a/x.htm': '#.t = near;{$/y.htm}', 'y.htm': '+t;' }, 'near'],
  ["another file's value", '+$/d.htm:t; +../d.htm:u;', { 'd.htm': '#t = 1;#.u = 2; never shown' }, '1 2'],
  [
    'includes from where each file lies',
    '{$/b/x.htm}',
    { 'b/x.htm': '{./y.htm}', 'b/y.htm': 'b', 'a/y.htm': 'a' },
    'b',
  ],
  [
    "a layout's text with its own file's values",
    '#t = in;{$/l.htm: <b>+t;</b>}',
    { 'l.htm': '#t = out;+t;+content;' },
    'out<b>in</b>',
  ],
  ['a layout within itself', '{$/l.htm: {$/l.htm: x}}', { 'l.htm': '(+content;)' }, '((x))'],
  ['a layout in a layout', '{$/l.htm: x}', { 'l.htm': '{./m.htm: (+content;)}', 'm.htm': '[+content;]' }, '[(x)]'],
  ['literals', '#t = ` a;\\`\\;;`+t; {./x}<` \\+t; \\` \\\\ [+t;]', {}, '+t; {./x}< +t; ` \\ [ a;\\;]'],
  [
    'marks that begin no form',
    '{$/l.htm: p { color: #fff; } a + b &#39;} }',
    { 'l.htm': '+content;' },
    'p { color: #fff; } a + b &#39; }',
  ],
])('renders %s', (_, text, others, html) => {
  expect(home(text, others)).toBe(html);
});

it.each([
  ['x\n 😀+gone;', {}, 'a/home.htm:3:3: The value gone is unknown'],
  ['#t = local;{./x.htm}', { 'a/x.htm': '+t;' }, 'a/x.htm:1:1: The value t is unknown'],
  ['+$/d.htm:t;', { 'd.htm': '' }, 'a/home.htm:2:1: The value t is unknown. Set it in $/d.htm'],
  ['{$/l.htm}', { 'l.htm': '+content;' }, 'l.htm:1:1: The value content is unknown'],
  [' {./gone.htm}', {}, 'a/home.htm:2:2: There is no file ./gone.htm'],
  ['{../../up.htm}', {}, 'a/home.htm:2:1: There is no file'],
  ['{$/a}', {}, 'a/home.htm:2:1: There is no file'],
  [
    '{./x.htm}',
    { 'a/x.htm': '\n{./home.htm}' },
    'a/x.htm:2:1: The includes form a cycle: a/home.htm -> a/x.htm -> a/home.htm',
  ],
  ['{./x.htm: text', {}, 'a/home.htm:2:1: This include is never closed'],
  ['{./x.htm text}', {}, 'a/home.htm:2:9: Put a } or a :'],
  ['a `b', {}, 'a/home.htm:2:3: This ` is never closed'],
  ['a\\', {}, 'a/home.htm:2:2: This \\ escapes nothing'],
  ['#t = a\nb;', {}, 'a/home.htm:2:1: The value of t has no end'],
  ['#t = a;#t = b;', {}, 'a/home.htm:2:8: t is set twice'],
  ['', { 'b.htm': '#url = /index.html;' }, 'b.htm:1:1: a/home.htm is written to index.html too'],
  ['', { 'b.htm': '#url = /../b;' }, "b.htm:1:1: '/../b' is not the path of a page"],
  ['', { 'b.htm': '#url = b;' }, "b.htm:1:1: 'b' is not the path of a page"],
])('says where %j with %j goes wrong', (text, others, message) => {
  expect(() => home(text, others)).toThrow(message);
});

it('writes each page at its url, copies other files, and leaves the parts out', () => {
  const files = { 'a.htm': '#url = /about;', 'b.htm': '#url = /blog/;', 'part.htm': '', 'x.css': '+x;' };
  const site = pages(memoryBox(files, { name: 'web' }));
  expect([site.name, site.source, site.list()]).toEqual(['web', 'memory', ['about.html', 'blog/index.html', 'x.css']]);
  expect(site.readFileSync('x.css', 'utf8')).toBe('+x;');
});

it('serves the site from source', async () => {
  await expectSite(process.execPath, [join(ROOT, 'examples', 'pages', 'server.js')], 'memory');
});
