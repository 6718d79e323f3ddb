// What a build would put into an executable, without writing one.
import { onTestFinished } from 'vitest';
import { readAllSync } from '../../src/runtime/box/content.js';
import { walk } from '../../src/runtime/box/entry.js';
import { hostTarget } from '../../src/runtime/executable/platform.js';
import { LINKS_FILE } from '../../src/runtime/payload/app-notes.js';
import { checkedRequest } from '../../src/tool/app/request.js';
import { openSource } from '../../src/tool/app/way.js';

export async function planned(
  cwd,
  options = {},
  { target = hostTarget(), version = process.versions.node, node = process.execPath, boxes = [] } = {},
) {
  const before = process.cwd();
  process.chdir(cwd);
  onTestFinished(() => process.chdir(before));
  const base = { target, version, path: '', node };
  const warnings = [];
  const remarks = [];
  const request = checkedRequest(options);
  const job = {
    base,
    mayFetch: request.mayFetch,
    onStep() {},
    warn: (text) => warnings.push(text),
    remark: (text) => remarks.push(text),
  };
  const source = await openSource(request.app);
  const code = await source.read([base], (text) => warnings.push(text));
  const { trees, notes } = await code.contentFor(job, boxes);
  const files = [];
  const list = trees.map(({ root }) => root.find(LINKS_FILE)).find(Boolean);
  for (const { name, root } of trees) {
    walk(
      root,
      (path, entry) => entry.kind === 'file' && entry !== list && files.push(path),
      name.endsWith('packages') ? 'node_modules' : '',
    );
  }
  const packages = files
    .filter((path) => /node_modules\/.*package\.json$/.test(path))
    .map((path) => path.replace(/^node_modules\/|\/package\.json$/g, ''));
  return {
    ...code.summary(),
    out: source.out,
    start: notes.app.package,
    trees,
    links: Object.fromEntries(list ? JSON.parse(String(readAllSync(list))) : []),
    remarks,
    files: files.sort(),
    own: files.filter((path) => !path.includes('node_modules/')),
    packages: packages.sort(),
    warnings: warnings.join('\n'),
  };
}
