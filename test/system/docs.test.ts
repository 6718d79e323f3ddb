import { expect, it } from 'vitest';
import { exampleProject, examplesIn, linkCommands } from '../support/doc-examples.js';
import { cliEnv, run } from '../support/programs.js';

// Lines that begin with `npm` install boxpack or run its own scripts, which install.test.ts and .ci/run do.
const scripts = examplesIn('sh')
  .map((example) => ({ ...example, code: example.code.replace(/^npm .*\n/gm, '') }))
  .filter(({ code }) => code !== '');

it.each(scripts)('runs the commands at $where', (example) => {
  const cwd = exampleProject(example);
  linkCommands(cwd);
  // npx must never fetch the unrelated package that has this name.
  const env = cliEnv({ npm_config_yes: 'false' });
  const { status, stdout, stderr } = run('bash', ['-euo', 'pipefail', '-c', example.code], { cwd, env });
  expect(status, stdout + stderr).toBe(0);
});
