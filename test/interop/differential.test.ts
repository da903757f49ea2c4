import { expect, test } from "vitest";
import { SUBJECTS } from "../differential/generate/subjects.ts";
import { findingText, isSilent } from "../differential/report.ts";
import { search } from "../differential/search.ts";
import { useSandbox } from "../support/platform.ts";

const sandbox = useSandbox();

test("one round of the search for differences finds no silent one", async () => {
  const findings = [];
  await search(sandbox, { seed: 1, probes: SUBJECTS.length, shrinkSteps: 0, onFinding: (one) => findings.push(one) });
  expect(findings.filter(isSilent).map(findingText)).toEqual([]);
  const agreed = findings.filter(({ verdict, theirs }) => verdict === "same" && !theirs.error);
  expect(new Set(agreed.map(({ subject }) => subject)).size).toBeGreaterThan(400);
});
