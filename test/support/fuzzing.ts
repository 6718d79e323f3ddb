/** Settings for a property test: seeded and quick, unless `npm run fuzz` asks for another seed and more runs. */
export function fuzzing(runs) {
  return { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: runs * Number(process.env.FUZZ_SCALE ?? 1) };
}
