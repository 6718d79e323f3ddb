// The property and mutation tests, with many more runs and a new seed. FUZZ_SEED repeats a run; FUZZ_SCALE sizes it.
import { spawnSync } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const vitest = join(dirname(createRequire(import.meta.url).resolve('vitest/package.json')), 'vitest.mjs');
const env = { FUZZ_SEED: String(randomInt(2 ** 31)), FUZZ_SCALE: '50', ...process.env };
console.log(`FUZZ_SEED=${env.FUZZ_SEED} FUZZ_SCALE=${env.FUZZ_SCALE}`);
const args = [vitest, 'run', '--project', 'default', '--testTimeout', '0', '.fuzz.'];
process.exitCode = spawnSync(process.execPath, args, { env, stdio: 'inherit' }).status ?? 1;
