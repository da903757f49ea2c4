/** The differences that SQL leaves open, and those that docs/from-spark.md lists as deliberate. */
import type { Finding } from "./examine.ts";

const ALLOWED: Readonly<Record<string, (finding: Finding) => boolean>> = {};

export const allowanceFor = (finding: Finding): string | undefined =>
  Object.keys(ALLOWED).find((name) => ALLOWED[name](finding));
