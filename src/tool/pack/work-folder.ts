import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryPath } from '../../runtime/system/temporary.js';
import { atExit } from './at-exit.js';

/** Lends `use` an empty private folder in `parent`. It is removed afterwards, also if the process exits first. */
export async function withWorkFolder<T>(parent: string, use: (work: string) => Promise<T>): Promise<T> {
  const work = temporaryPath(join(parent, 'work'));
  mkdirSync(work, 0o700);
  const remove = (): void => rmSync(work, { recursive: true, force: true, maxRetries: 3 });
  const cancel = atExit(remove);
  try {
    return await use(work);
  } finally {
    cancel();
    remove();
  }
}
