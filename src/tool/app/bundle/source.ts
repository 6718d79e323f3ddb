// An entry file as an app: bundled by esbuild, with the packages that cannot be bundled carried beside it.

import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { boxError, printable, quote } from '../../../runtime/system/errors.js';
import { compareVersions } from '../../base/versions.js';
import { realTarget } from '../../pack/replace-file.js';
import { readManifest } from '../../scan/packages.js';
import { resolveSource } from '../../scan/resolve-source.js';
import type { AppCode, AppSource } from '../source/source.js';
import { appContent, appSources, carriedRoots } from './app-code.js';
import { bundleApp } from './bundle.js';
import { holesWarning } from './holes.js';
import { openProject } from './project.js';

export interface BundleRequest {
  entry: string;
  out: string;
  external: readonly string[];
  bundle: readonly string[];
  minify: boolean;
  define: Record<string, string>;
}

function entryFile(entry: unknown): string {
  const file = typeof entry === 'string' ? resolveSource(resolve(entry)) : undefined;
  if (file) return realpathSync.native(file);
  throw boxError(
    'ENOENT',
    `The entry file ${quote(String(entry))} does not exist, or is a folder. Name the app's main file.`,
  );
}

export function bundleSource({ entry, out, external, bundle, minify, define }: BundleRequest): AppSource {
  const project = openProject(entryFile(entry), external, bundle);

  async function read(...[bases, warn]: Parameters<AppSource['read']>): Promise<AppCode> {
    const { bin, scripts } = readManifest(entry) ?? {};
    if (bin || scripts?.start) {
      warn(
        `This bundles the index file of ${quote(entry)}, and not its ${bin ? 'bin' : 'start script'}. For that, run: boxpack build --package ${printable(entry)}`,
      );
    }
    const [version = ''] = bases.map((base) => base.version).sort(compareVersions);
    const bundles = await bundleApp(project, { version, minify, define });
    const carried = carriedRoots(project).map(({ name, reason = '' }) => ({ name, reason }));
    const absent = external.find((name) => !carried.some((item) => item.name === name));
    if (absent !== undefined) {
      throw boxError(
        'ERR_BUNDLE',
        `${quote(absent)} is named by --external, but is not installed. Install it, or check the name.`,
      );
    }
    bundles.flatMap((each) => each.warnings).forEach(warn);
    const sources = appSources(project, bundles);
    return {
      sources,
      inlined: bundles.flatMap((each) => each.inlined),
      modules: project.modules,
      checkOutput(path) {
        if (realTarget(path) === project.entry)
          throw boxError('ERR_USAGE', `${quote(path)} is an input of this build. Give --out another name.`);
      },
      contentFor(job, boxes) {
        const holes = holesWarning(project, bundles, boxes);
        if (holes) warn(holes);
        return appContent(project, bundles, job);
      },
      summary: () => ({ carried }),
    };
  }

  return { way: 'bundle', manifest: readManifest(project.root) ?? {}, out, read };
}
