// Real packages as workloads, fetched once for the tests and the benchmark.
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { unpackFromNpm } from '../src/tool/registry/npm.js';

export const WORKLOADS = {
  site: 'swagger-ui-dist@5.17.14',
  large: 'monaco-editor@0.52.2',
  many: '@mdi/svg@7.4.47',
};

const DOWNLOADS = join(dirname(import.meta.dirname), 'node_modules', '.cache', 'workloads');

/** The folder of an unpacked package. It is shared, so treat it as read-only. */
export async function fetchPackage(spec: string): Promise<string> {
  const dir = join(DOWNLOADS, spec.replace(/[^\w.-]/g, '_'));
  if (existsSync(dir)) return dir;
  mkdirSync(DOWNLOADS, { recursive: true });
  const work = mkdtempSync(`${dir}-`);
  try {
    renameSync(await unpackFromNpm(spec, work), dir);
  } catch (error) {
    // Another process may have been quicker.
    if (!existsSync(dir)) throw error;
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
  return dir;
}
