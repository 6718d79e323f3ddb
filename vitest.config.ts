import { defineConfig } from 'vitest/config';

const shared = { testTimeout: 180_000, hookTimeout: 300_000 };

export default defineConfig({
  test: {
    projects: [
      { test: { ...shared, name: 'default', include: ['test/**/*.test.ts'], exclude: ['test/system/**'] } },
      { test: { ...shared, name: 'system', include: ['test/system/**/*.test.ts'], testTimeout: 900_000 } },
    ],
  },
});
