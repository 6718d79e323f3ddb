// A step from Box to Box: templates in, a site out. It needs only the public API, so it takes any box, and its
// result can be served, hashed, overlaid or packed like any other.
import { memoryBox } from 'boxpack';
import { templateError } from './lexer.js';
import { parse } from './parser.js';
import { render } from './render.js';

/** Where a page is written: `/about` in `about.html`, `/blog/` in `blog/index.html`, and `/404.html` as it is. */
function pathOf(url) {
  if (!/^(?:\/[^/\\?#]+)*\/?$/.test(url.value) || !url.value || /\/\.\.?(?:\/|$)/.test(url.value)) {
    throw templateError(url, `'${url.value}' is not the path of a page. Write one such as /about.`);
  }
  const path = url.value.slice(1);
  if (url.value.endsWith('/')) return `${path}index.html`;
  return path.endsWith('.html') ? path : `${path}.html`;
}

/** A memory box with a page for each `.htm` file of `box` that sets `url`, and with the other kinds of file as they are. */
export function pages(box) {
  const site = memoryBox({}, { name: box.name });
  const files = box.list();
  const templates = new Map();
  // Any file may go into any page. With the time of the newest, the same sources pack to the same bytes.
  const mtime = files.reduce((newest, file) => Math.max(newest, box.statSync(file).mtimeMs), 0);

  function load(file) {
    if (!templates.has(file) && box.existsSync(file) && box.statSync(file).isFile()) {
      templates.set(file, parse(file, box.readFileSync(file, 'utf8')));
    }
    return templates.get(file);
  }

  /** For each file of the site, the source that it was made of. */
  const origins = new Map();
  for (const file of files.filter((each) => !each.endsWith('.htm'))) {
    site.writeFileSync(file, box.readFileSync(file), { mtime });
    origins.set(file, file);
  }
  for (const page of files.filter((each) => each.endsWith('.htm')).map(load)) {
    const url = page.local.get('url') ?? page.shared.get('url');
    if (!url) continue;
    const path = pathOf(url);
    if (origins.has(path)) throw templateError(url, `${origins.get(path)} is written to ${path} too. Change this url.`);
    site.writeFileSync(path, render(page, load), { mtime });
    origins.set(path, page.file);
  }
  return site;
}
