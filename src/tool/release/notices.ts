// THIRD-PARTY-NOTICES.txt: the licences of all that an executable holds besides the app.
import { isSingleExecutable } from '../../runtime/find/self.js';
import { printable } from '../../runtime/system/errors.js';
import { filesAtTop } from '../app/about.js';
import { type Licensed, licensed } from '../app/source/licenses.js';
import { nodeLicense } from '../base/node-license.js';
import { ownFolder } from '../scan/packages.js';
import type { BuiltApp } from './built-app.js';
import { labelOf } from './inventory.js';

export const NOTICES_NAME = 'THIRD-PARTY-NOTICES.txt';
const RULE = '='.repeat(80);

export const hasNoLicense = ({ license, texts }: Licensed): boolean => license === undefined && texts.length === 0;

function section(item: Licensed): string {
  const heading = printable(labelOf(item) + (item.license === undefined ? '' : ` (${item.license})`));
  const texts = item.texts.map(({ path, text }) => `--- ${printable(path)} ---\n\n${text.trimEnd()}`);
  const lack = hasNoLicense(item)
    ? 'It has no licence: it declares none, and holds no text of one.'
    : 'It holds no text of its licence.';
  return [`${RULE}\n${heading}\n${RULE}`, ...(texts.length > 0 ? texts : [lack])].join('\n\n');
}

/** boxpack's loader is in every executable. */
function loaderOf({ packages }: BuiltApp): Licensed[] {
  if (packages.some(({ name }) => name === 'boxpack')) return [];
  const dir = ownFolder();
  return [licensed({ license: 'MIT' }, 'boxpack', dir === undefined ? new Map() : filesAtTop(dir))];
}

export async function noticesOf(app: BuiltApp, onStep: (text: string) => void): Promise<string> {
  const isRunning = app.node === process.versions.node && !isSingleExecutable();
  const text = await nodeLicense(app.node, isRunning ? process.execPath : undefined, onStep);
  const node = { name: 'Node.js', version: app.node, license: undefined, texts: [{ path: 'LICENSE', text }] };
  const lead = `${labelOf(app)} for ${app.target} holds the following software, under these licences.`;
  return `${[lead, ...[node, ...loaderOf(app), ...app.packages].map(section)].join('\n\n')}\n`;
}
