// Builds examples/hello with signed boxes, and runs the executable alone in an empty folder.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const root = dirname(import.meta.dirname);
const work = join(root, '.demo');
const app = process.platform === 'win32' ? 'hello.exe' : 'hello';

function boxpack(...args: string[]): void {
  console.log(`\n$ boxpack ${args.join(' ')}`);
  execFileSync(process.execPath, [join(root, 'bin', 'boxpack.cjs'), ...args], { cwd: work, stdio: 'inherit' });
}

rmSync(work, { recursive: true, force: true });
mkdirSync(work);
boxpack('keygen', '--out', 'release');
boxpack('build', '../examples/hello/main.ts', '--out', app, '--key', 'release.key');
boxpack('list', '--exec', app);
boxpack('verify', '--exec', app, '--key', 'release.pub');

const empty = mkdtempSync(join(tmpdir(), 'boxpack-demo-'));
try {
  copyFileSync(join(work, app), join(empty, app));
  for (const name of ['Ada', 'again']) {
    console.log(`\n$ ./${app} ${name}    (in an empty folder, with no Node on PATH)`);
    execFileSync(join(empty, app), [name], { cwd: empty, env: { ...process.env, PATH: '' }, stdio: 'inherit' });
  }
} finally {
  rmSync(empty, { recursive: true, force: true });
}
console.log(`\nThe executable is ${join('.demo', app)}.`);
