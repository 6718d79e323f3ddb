import { join } from 'node:path';
import { expect, it } from 'vitest';
import { expectSite } from '../examples/pages-site.js';
import { tempDir } from '../support/folders.js';
import { open } from '../support/packed.js';
import { cliEnv, EXE, ROOT, succeed } from '../support/programs.js';

it('packs the finished pages of examples/pages, and serves them from the executable', async () => {
  const exec = join(tempDir(), `pages${EXE}`);
  succeed(process.execPath, [join(ROOT, 'examples', 'pages', 'build.js'), exec], { env: cliEnv() });
  expect(open(exec).box('site').list()).toEqual(['about.html', 'index.html', 'style.css']);
  await expectSite(exec, [], 'appended');
});
