import { join } from 'node:path';
import { findBox } from 'boxpack';
import { build } from 'boxpack/build';
import { pages } from './pages.js';

// A box that is given takes the place of the folder of its name, so no template is packed.
const { outputs } = await build({
  entry: join(import.meta.dirname, 'server.js'),
  out: process.argv[2] ?? '.demo/pages',
  boxes: [pages(findBox('site'))],
});
console.log(`Built ${outputs[0].out}`);
