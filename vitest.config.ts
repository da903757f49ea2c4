import { defineConfig } from "vitest/config";

const shared = { setupFiles: ["test/support/environment.ts"], hookTimeout: 120_000 };

export default defineConfig({
  test: {
    // Most tests start platforms of several processes, so more at once would only fight for the CPU.
    maxWorkers: 2,
    projects: [
      {
        test: {
          ...shared,
          name: "main",
          include: ["test/**/*.test.ts"],
          exclude: ["test/interop/**"],
          globalSetup: ["test/support/global-setup.ts"],
          testTimeout: 120_000,
        },
      },
      {
        test: {
          ...shared,
          name: "interop",
          include: ["test/interop/*.test.ts"],
          testTimeout: 600_000,
          hookTimeout: 900_000,
        },
      },
    ],
  },
});
