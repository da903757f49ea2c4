import { globSync, readFileSync } from "node:fs";
import { defineConfig } from "vitest/config";

const shared = { setupFiles: ["test/support/environment.ts"], hookTimeout: 120_000 };
const onPlatform = { ...shared, globalSetup: ["test/support/global-setup.ts"], testTimeout: 120_000 };
const ONLY_LARGE = "test/**/*.large.test.ts";
const inBothSizes = globSync("test/**/*.test.ts").filter((file) => readFileSync(file, "utf8").includes("/sizes.ts"));
/** On small data, optimizing code, verifying classes and growing the heap would take more time than all else. */
const SHORT_LIVED_JVM = [
  "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m",
  "-XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote",
  "-XX:+UseSerialGC -XX:MetaspaceSize=400m -XX:NewSize=400m -XX:InitialHeapSize=800m",
];

export default defineConfig({
  test: {
    // Most tests start platforms of several processes, and some wait out timeouts. Three keep two cores busy.
    maxWorkers: 3,
    // An approved file is written only with --update, so a missing one fails like one that differs.
    update: "none",
    projects: [
      {
        test: { ...onPlatform, name: "main", include: ["test/**/*.test.ts"], exclude: ["test/interop/**", ONLY_LARGE] },
      },
      { test: { ...onPlatform, name: "large", include: [ONLY_LARGE, ...inBothSizes], env: { TEST_SIZE: "large" } } },
      {
        test: {
          ...shared,
          name: "interop",
          env: process.env.TPC ? {} : { SPARK_SUBMIT_OPTS: SHORT_LIVED_JVM.join(" ") },
          include: ["test/interop/*.test.ts"],
          testTimeout: 600_000,
          hookTimeout: 900_000,
        },
      },
    ],
  },
});
