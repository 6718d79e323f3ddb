import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const shared = { testTimeout: 180_000, hookTimeout: 300_000 };

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...shared,
          name: 'default',
          include: ['test/**/*.test.ts'],
          exclude: ['test/system/**'],
          // One more than the cores, since many of them wait on a child or the disk.
          maxWorkers: availableParallelism() + 1,
          // These tests start Node a thousand times and fetch nothing. Reading extra certificates doubles each start.
          env: { NODE_EXTRA_CA_CERTS: '' },
        },
      },
      {
        test: {
          ...shared,
          name: 'system',
          include: ['test/system/**/*.test.ts'],
          testTimeout: 900_000,
          // One file at a time: a single one writes up to 6 GB, and all of them about 55 GB.
          maxWorkers: 1,
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
});
