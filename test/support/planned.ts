// What a build would put into an executable, without writing one.
import { onTestFinished } from 'vitest';
import { walk } from '../../src/runtime/box/entry.js';
import { hostTarget } from '../../src/runtime/executable/platform.js';
import { checkedRequest } from '../../src/tool/app/request.js';
import { openSource } from '../../src/tool/app/way.js';

export async function planned(
  cwd,
  options = {},
  { target = hostTarget(), version = process.versions.node, boxes = [] } = {},
) {
  const before = process.cwd();
  process.chdir(cwd);
  onTestFinished(() => process.chdir(before));
  const base = { target, version, path: '', node: process.execPath };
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
  for (const { name, root } of trees) {
    walk(
      root,
      (path, entry) => entry.kind === 'file' && files.push(path),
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
    remarks,
    files: files.sort(),
    own: files.filter((path) => !path.includes('node_modules/')),
    packages: packages.sort(),
    warnings: warnings.join('\n'),
  };
}
