import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

/** A run against live Waldurs needs neither Slurm nor RabbitMQ. */
const isLive = process.env.WALDUR_E2E_TESTS === 'true';

export default defineConfig({
  resolve: {
    alias: { 'waldur-site-agent/sdk': fileURLToPath(new URL('src/sdk/index.ts', import.meta.url)) },
  },
  test: {
    // Most tests wait for other processes, so they overlap well even on two cores.
    maxWorkers: 3,
    projects: [
      {
        extends: true,
        test: { name: 'unit', include: ['test/unit/**/*.test.ts'], testTimeout: 60_000 },
      },
      {
        extends: true,
        test: {
          name: 'system',
          include: ['test/system/**/*.test.ts'],
          globalSetup: isLive ? [] : ['test/support/system-packages.ts'],
          testTimeout: 180_000,
          hookTimeout: 180_000,
        },
      },
    ],
  },
});
