// Real packages, appended to an executable that Node's own recipe made.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { tempDir } from '../support/folders.js';
import { copyProbe, probe } from '../support/probe.js';
import { boxpackOk } from '../support/programs.js';
import { workload } from '../support/workloads.js';

describe.each(['zip', 'tar.gz'])('a %s payload', (format) => {
  it.each([
    ['large', 1467],
    ['many', 7453],
  ])('gives back every file of the %s workload', async (name, count) => {
    const dir = await workload(name);
    const paths = readdirSync(dir, { recursive: true }).filter((path) => statSync(join(dir, path)).isFile());
    const hashOf = (path) =>
      createHash('sha1')
        .update(readFileSync(join(dir, path)))
        .digest('hex');
    const exec = copyProbe();
    boxpackOk(['append', exec, '--format', format, '-b', `w=${dir}`], { cwd: tempDir() });
    const got = probe(exec, ({ findBox, crypto }) => {
      const box = findBox('w');
      return Object.fromEntries(box.list().map((path) => [path, crypto.hash('sha1', box.readFileSync(path))]));
    });
    expect(paths).toHaveLength(count);
    expect(got).toEqual(Object.fromEntries(paths.map((path) => [path.replaceAll('\\', '/'), hashOf(path)])));
  });
});
