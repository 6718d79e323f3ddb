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
  const source = await openSource(checkedRequest(options).app);
  const code = await source.read([base], (text) => warnings.push(text));
  const { trees, notes } = code.contentFor(base, boxes);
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
    files: files.sort(),
    own: files.filter((path) => !path.includes('node_modules/')),
    packages: packages.sort(),
    warnings: warnings.join('\n'),
  };
}
