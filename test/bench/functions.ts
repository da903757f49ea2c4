import { parseArgs } from "node:util";
import { QUERIES } from "./functions/queries.ts";
import { tableQuery } from "./functions/table.ts";
import { geometricMean, printTable } from "./measure.ts";
import { queryTimers } from "./query-timers.ts";

const WORST_LISTED = 25;
const OPTIONS = {
  only: { type: "string", default: "" },
  rows: { type: "string", default: "1000000" },
  zone: { type: "string", default: "UTC" },
  all: { type: "boolean" },
} as const;

export default async function (sandbox, args) {
  const { values: options, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  const queries = [...QUERIES].filter(([call]) => new RegExp(options.only).test(call));
  const plan = { zone: options.zone, queries: queries.map(([, sql]) => sql) };
  const contenders = await queryTimers(sandbox, tableQuery, Number(options.rows), plan);
  const seconds = Object.fromEntries(queries.map(([call]) => [call, {}]));
  const failures = [];
  for (const name of positionals.length > 0 ? positionals : Object.keys(contenders)) {
    for (const [index, outcome] of (await contenders[name]()).entries()) {
      if (typeof outcome === "number") seconds[queries[index][0]][name] = outcome;
      else failures.push([queries[index][0], name, outcome]);
    }
  }

  const compared = Object.entries(seconds)
    .map(([call, { kindling, spark }]) => ({ call, kindling, spark, ratio: kindling / spark }))
    .sort((a, b) => b.ratio - a.ratio || b.kindling - a.kindling);
  printTable([
    ["call", "kindling", "spark", "kindling / spark"],
    ...compared
      .slice(0, options.all ? undefined : WORST_LISTED)
      .map(({ call, kindling, spark, ratio }) => [
        call,
        ...[kindling, spark, ratio].map((n) => (n ? n.toFixed(3) : "")),
      ]),
  ]);
  if (failures.length > 0) printTable([["call", "failed on", "error"], ...failures]);
  const ratios = compared.map(({ ratio }) => ratio).filter(Number.isFinite);
  return {
    calls: queries.length,
    failures: failures.length,
    timesFaster: 1 / geometricMean(ratios),
    slower: ratios.filter((ratio) => ratio > 1).length,
    overTwiceAsSlow: ratios.filter((ratio) => ratio > 2).length,
    ...(options.all && { seconds }),
  };
}
