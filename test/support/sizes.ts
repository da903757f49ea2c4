/**
 * A file that imports this is in two projects. `main`, which `npm test` runs, has its usual tests. `large`, which
 * `npm run test:interop` runs, has those that are slow by their nature: long drills, much data, and the same cases again.
 */
import { test } from "vitest";

/** The one for the project that is running. */
export const sized = <T>(main: T, large: T): T => (process.env.TEST_SIZE === "large" ? large : main);

const elsewhere = Object.assign(() => {}, { each: () => () => {} }) as unknown as typeof test;
export const mainTest = sized(test, elsewhere);
export const largeTest = sized(elsewhere, test);
