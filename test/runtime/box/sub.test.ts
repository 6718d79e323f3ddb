import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from '../../support/folders.js';
import { packedBox } from '../../support/packed.js';
import { describeBox } from './conformance.js';

describeBox('sub', async (dir) => {
  const outer = tempDir({ 'a.txt': 'outside', 'inner-beside': 'outside' });
  renameSync(dir, join(outer, 'inner'));
  return (await packedBox(outer)).sub('inner');
});
