/**
 * Each rule's plans before and after are approved in approved/. After a change to a rule, run this file with --update
 * and read the difference.
 */
import { describe, expect, test } from "vitest";
import { BATCHES, KERNEL_BATCHES, optimize, STAGE_BATCHES } from "../../../../workers/sql/optimizer/optimize.ts";
import { type Rule, runBatches } from "../../../../workers/sql/optimizer/rule.ts";
import { outputOf } from "../../../../workers/sql/plans/plan.ts";
import { analyzeOver, optimizerContext, planText } from "../../../support/plans.ts";
import { CASES, TABLES } from "./rules.cases.ts";

const ALL_BATCHES = [...BATCHES, ...STAGE_BATCHES, ...KERNEL_BATCHES];
const RULES = [...new Set(ALL_BATCHES.flatMap(({ rules }) => rules))];
/** The SQL of a generated query is cut short, since its plan shows all of it. */
const SQL_CHARS = 300;

/** Runs the optimizer up to the rule's first batch. The outermost query is the last that the rule is applied to. */
async function traceRule(rule: Rule, sql: string) {
  const batches = ALL_BATCHES.slice(0, 1 + ALL_BATCHES.findIndex(({ rules }) => rules.includes(rule)));
  const steps = [];
  const trace = (applied, before, after) => applied === rule && steps.push({ before, after });
  runBatches(await analyzeOver(TABLES, sql), batches, optimizerContext({ trace }));
  return steps.at(-1);
}

const kebabCase = (name: string): string => name.replace(/\B[A-Z]/g, "-$&").toLowerCase();

test("every rule of every batch has a query that it rewrites and one that it leaves alone", () => {
  const covered = Object.entries(CASES).filter(([, { rewrites, leaves }]) =>
    [rewrites, leaves].every((cases) => Object.keys(cases).length > 0),
  );
  expect(covered.map(([name]) => name).sort()).toEqual(RULES.map(({ name }) => name).sort());
});

describe.each(RULES.map((rule) => [rule.name, rule] as const))("%s", (name, rule) => {
  const { rewrites = {}, leaves = {} } = CASES[name] ?? {};

  test.each(Object.entries(rewrites))("rewrites %s, and keeps the query's columns", async (_, sql) => {
    const { before, after } = await traceRule(rule, sql);
    expect(planText(after)).not.toBe(planText(before));
    expect(outputOf(after)).toEqual(outputOf(before));
  });

  test.each(Object.entries(leaves))("leaves alone %s", async (_, sql) => {
    const { before, after } = await traceRule(rule, sql);
    expect(planText(after)).toBe(planText(before));
  });

  test("gives the approved plans", async () => {
    const sections: string[] = [];
    for (const [title, sql] of Object.entries(rewrites)) {
      const { before, after } = await traceRule(rule, sql);
      const shown = sql.length > SQL_CHARS ? `${sql.slice(0, SQL_CHARS)}...` : sql;
      sections.push(`== ${title}\n${shown}\n\n-- before\n${planText(before)}\n\n-- after\n${planText(after)}\n`);
    }
    await expect(sections.join("\n")).toMatchFileSnapshot(`approved/${kebabCase(name)}.txt`);
  });
});

test("only an optional rule can be excluded", async () => {
  const applied = new Set<string>();
  const excludedRules = new Set(["ConstantFolding", "PushFilters"]);
  const context = optimizerContext({ excludedRules, trace: ({ name }) => applied.add(name) });
  optimize(await analyzeOver(TABLES, "SELECT 1 + 1"), context);
  expect([...applied.intersection(excludedRules)]).toEqual(["PushFilters"]);
});
