import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { withEarlyFlush } from '../../../src/tool/pack/early-flush.js';
import { tempDir } from '../../support/folders.js';

it('throws the fault of a flush, though the writing went on to its end', async () => {
  const fd = openSync(join(tempDir(), 'file'), 'w');
  closeSync(fd);
  const writing = withEarlyFlush(fd, async (flush) => {
    flush();
    await setTimeout(20);
    flush();
  });
  await expect(writing).rejects.toMatchObject({ syscall: 'fdatasync' });
});
