import { Command } from 'commander';
import { expect, it } from 'vitest';
import { addBaseFlags, baseOptionsOf } from '../../../../src/tool/cli/shared/base-flags.js';

it.each([
  [[], { strip: undefined, hideConsole: undefined }],
  [['--no-strip'], { strip: false }],
  [['--strip', '--hide-console'], { strip: true, hideConsole: true }],
])('sets only what the flags %j say, and leaves the rest to the config', (args, expected) => {
  const flags = addBaseFlags(new Command()).parse(args, { from: 'user' }).opts();
  expect(baseOptionsOf(flags)).toMatchObject(expected);
});
