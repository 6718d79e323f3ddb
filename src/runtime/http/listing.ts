import { childrenOf, type FolderEntry } from '../box/entry.js';
import { printable } from '../system/errors.js';
import { isHidden } from './target.js';

function escapeHtml(text: string): string {
  return printable(text).replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
}

/** A page that links to what a folder holds, folders first. Links are relative, so they work under any mount path. */
export function listingPage(path: string, folder: FolderEntry): string {
  const items = childrenOf(folder)
    .filter(([name]) => !isHidden(name))
    .map(([name, entry]) => ({ name, slash: entry.kind === 'folder' ? '/' : '' }))
    .sort((a, b) => b.slash.length - a.slash.length || (a.name < b.name ? -1 : 1));
  if (path !== '') items.unshift({ name: '..', slash: '/' });
  const links = items.map(
    ({ name, slash }) => `<li><a href="./${encodeURIComponent(name)}${slash}">${escapeHtml(name)}${slash}</a></li>`,
  );
  const title = escapeHtml(path === '' ? '/' : `/${path}/`);
  return `<!doctype html>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>${title}</title>
<h1>${title}</h1>
<ul>
${links.join('\n')}
</ul>
`;
}
