/** npm run test:differential -- [--seed N] [--cases N] [--only REGEX] [--shrink STEPS] [--all FILE] */
import "../support/environment.ts";
import { appendFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { printTable } from "../bench/measure.ts";
import { Sandbox } from "../support/sandbox.ts";
import { findingText, isSilent } from "./report.ts";
import { search } from "./search.ts";

const { values } = parseArgs({
  options: {
    seed: { type: "string", default: "1" },
    cases: { type: "string", default: "50000" },
    only: { type: "string", default: "." },
    shrink: { type: "string", default: "150" },
    all: { type: "string" },
  },
});

const PROGRESS = 5000;
let done = 0;
const cases: Record<string, number> = {};
const kinds: Record<string, Set<string>> = {};
const sandbox = new Sandbox();
try {
  await search(sandbox, {
    seed: Number(values.seed),
    cases: Number(values.cases),
    only: new RegExp(values.only),
    shrinkSteps: Number(values.shrink),
    onFinding(finding, isFirstOfKind) {
      const { verdict, kind } = finding;
      cases[verdict] = (cases[verdict] ?? 0) + finding.cases;
      if ((done + finding.cases) % PROGRESS < finding.cases) console.error(`${done + finding.cases} cases so far\n`);
      done += finding.cases;
      if (verdict === "same") return;
      kinds[verdict] = (kinds[verdict] ?? new Set()).add(kind);
      if (isFirstOfKind) console.log(`${findingText(finding)}\n`);
      if (values.all) appendFileSync(values.all, `${JSON.stringify(finding)}\n`);
      if (isSilent(finding)) process.exitCode = 1;
    },
  });
} finally {
  await sandbox.close();
}
const rows = Object.entries(cases).map(([verdict, count]) => [verdict, count, kinds[verdict]?.size ?? ""]);
printTable([["verdict", "cases", "kinds"], ...rows.sort((a, b) => Number(b[1]) - Number(a[1]))]);
