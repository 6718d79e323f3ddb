// A CycloneDX 1.6 document. It has no serial number and no time, so that the same executable gives the same bytes.
import type { Licensed } from '../app/source/licenses.js';
import type { BuiltApp } from './built-app.js';

/** The schema takes as `id` only what is on SPDX's list. These are the usual ones on npm; any other goes as a name. */
const SPDX_IDS =
  `0BSD AGPL-3.0-only AGPL-3.0-or-later Apache-2.0 Artistic-2.0 BlueOak-1.0.0 BSD-2-Clause BSD-3-Clause BSL-1.0
  BUSL-1.1 CC-BY-3.0 CC-BY-4.0 CC0-1.0 EPL-2.0 EUPL-1.2 GPL-2.0 GPL-2.0-only GPL-2.0-or-later GPL-3.0 GPL-3.0-only
  GPL-3.0-or-later ISC LGPL-2.1 LGPL-2.1-only LGPL-2.1-or-later LGPL-3.0 LGPL-3.0-only LGPL-3.0-or-later MIT MIT-0 MPL-2.0
  OFL-1.1 Python-2.0 Unlicense WTFPL Zlib`.split(/\s+/);
const EXPRESSION = /^\(*[\w.+-]+(?:\)* (?:OR|AND|WITH) \(*[\w.+-]+)+\)*$/;

type Named = Omit<Licensed, 'texts'>;

function licensesOf(license: string): object[] {
  if (EXPRESSION.test(license)) return [{ expression: license }];
  return [{ license: SPDX_IDS.includes(license) ? { id: license } : { name: license } }];
}

function purlOf({ name, version }: Named, kind: string): string {
  const path = name.split('/').map(encodeURIComponent).join('/');
  return `pkg:${kind}/${path}${version === undefined ? '' : `@${encodeURIComponent(version)}`}`;
}

function component(type: string, item: Named, kind: 'npm' | 'generic') {
  const { name, version, license } = item;
  const purl = purlOf(item, kind);
  return {
    type,
    'bom-ref': purl,
    name,
    version,
    purl,
    licenses: license === undefined ? undefined : licensesOf(license),
  };
}

/** `sha256` is the executable's. */
export function billOfMaterials(app: BuiltApp, sha256: string): string {
  const own = { ...component('application', app, 'npm'), hashes: [{ alg: 'SHA-256', content: sha256 }] };
  const components = [
    component('platform', { name: 'node', version: app.node, license: 'MIT' }, 'generic'),
    // On npm, this name is another package's.
    ...app.packages.map((item) => component('library', item, item.name === 'boxpack' ? 'generic' : 'npm')),
  ];
  const bill = {
    bomFormat: 'CycloneDX',
    specVersion: '1.6',
    version: 1,
    metadata: {
      tools: { components: [{ type: 'application', name: 'boxpack' }] },
      component: own,
      properties: [{ name: 'boxpack:target', value: app.target }],
    },
    components,
    dependencies: [{ ref: own['bom-ref'], dependsOn: components.map(({ purl }) => purl) }],
  };
  return `${JSON.stringify(bill, undefined, 2)}\n`;
}
