// Apps with real dependencies. Each set of dependencies is installed once, beside the workloads.
import { execFileSync } from 'node:child_process';
import { hash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ROOT } from './setting.js';

const INSTALLS = join(ROOT, 'node_modules', '.cache', 'installs');

export type Dependencies = Record<string, string>;

export interface App {
  manifest: { name: string; dependencies?: Dependencies; [key: string]: unknown };
  files: Record<string, string>;
}

export function writeFiles(folder: string, files: Record<string, string>): void {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
}

/** The node_modules folder of these dependencies. It is shared, so treat it as read-only. */
export function installed(dependencies: Dependencies): string {
  const manifest = JSON.stringify({ private: true, dependencies });
  const project = join(INSTALLS, hash('sha256', manifest).slice(0, 16));
  if (!existsSync(project)) {
    mkdirSync(INSTALLS, { recursive: true });
    const work = mkdtempSync(`${project}-`);
    try {
      writeFileSync(join(work, 'package.json'), manifest);
      execFileSync('npm', ['install', '--ignore-scripts', '--no-audit', '--no-fund'], { cwd: work, stdio: 'pipe' });
      renameSync(work, project);
    } finally {
      rmSync(work, { recursive: true, force: true });
    }
  }
  return join(project, 'node_modules');
}

/** Makes `folder` the app, with a copy of its dependencies. */
export function writeApp(folder: string, { manifest, files }: App, dependencies = manifest.dependencies): void {
  writeFiles(folder, { 'package.json': JSON.stringify(manifest), ...files });
  if (dependencies) execFileSync('cp', ['-a', installed(dependencies), folder]);
}
