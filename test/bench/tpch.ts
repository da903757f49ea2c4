/** npm run bench -- tpch [--suite tpch|tpcds] [--scale N] [--runs N] [--chart FILE] [CONTENDER...] */
import { ok } from "node:assert/strict";
import { createReadStream, writeFileSync } from "node:fs";
import { finished } from "node:stream/promises";
import { parseArgs } from "node:util";
import { KindlingClient } from "../../shared/client/index.ts";
import { formatSize, MIB } from "../../shared/units.ts";
import { lastJson } from "../support/spark.ts";
import { answersAgree, runSuite, startPeer, totalSecondsOf, tpcSuite } from "../support/tpc.ts";
import { barChart } from "./chart.ts";
import { median, printTable, verdict, withPeakMemory } from "./measure.ts";

/** The flags of Kindling's platforms, which share the peers' 2 cores and 8 GiB. A peer has none. */
const CONTENDERS = {
  kindling: ["--cores", "2", "--memory", "8g"],
  duckdb: undefined,
  "kindling-distributed": ["--workers", "2", "--cores", "1", "--memory", "4g"],
  sail: undefined,
  spark: undefined,
};

async function runKindling(sandbox, flags, suites) {
  const { server, url } = await sandbox.serve([...flags, "--data-dir", sandbox.files()]);
  const session = await new KindlingClient({ url }).openSession({});
  const measured = await withPeakMemory(server.pid, async () => {
    const found = [];
    for (const suite of suites) found.push(await runSuite(session, suite));
    return found;
  });
  await session.close();
  await server.kill("SIGINT");
  return measured;
}

async function runPeer(sandbox, name, suites) {
  const peer = await startPeer(sandbox, name, suites);
  return withPeakMemory(peer.pid, () => peer.output().then(lastJson));
}

function printTargets({ total, ...queries }): void {
  const { kindling, spark, sail, duckdb, "kindling-distributed": distributed } = total;
  const targets = [
    ["kindling, times spark's speed", spark / kindling, "at least 9", spark >= 9 * kindling],
    ["kindling, times sail's speed", sail / kindling, "above 1", sail > kindling],
    ["kindling, times duckdb's time", kindling / duckdb, "at most 1.15", kindling <= 1.15 * duckdb],
    ["kindling-distributed, times spark's speed", spark / distributed, "at least 6", spark >= 6 * distributed],
  ];
  for (const [what, figure, target, isMet] of targets)
    if (figure) console.log(`${what}: ${figure.toFixed(2)} (${target}: ${verdict(isMet)})`);
  const slower = Object.keys(queries).filter((query) => queries[query].kindling > queries[query].spark);
  if (kindling && spark) console.log(`slower than spark: ${slower.join(" ") || "none"}`);
}

/** Each run is one process, which warms up at a tenth of the scale. Contenders take turns, since a machine's speed drifts. */
export default async function (sandbox, args) {
  const options = {
    suite: { type: "string", default: "tpch" },
    scale: { type: "string" },
    runs: { type: "string", default: "1" },
    chart: { type: "string" },
  } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const suite = values.suite as "tpch" | "tpcds";
  const scale = Number(values.scale ?? (suite === "tpch" ? 10 : 1));
  const suites = [await tpcSuite(sandbox, suite, scale / 10), await tpcSuite(sandbox, suite, scale)];
  const [seconds, rows, answers] = [{ total: {} }, [], {}];
  // DuckDB cannot parse Spark's spelling of some queries of TPC-DS.
  const isUsual = (name: string) => suite === "tpch" || name !== "duckdb";
  const names = Object.keys(CONTENDERS).filter((name) =>
    positionals.length > 0 ? positionals.includes(name) : isUsual(name),
  );
  const measured = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < Number(values.runs); round++) {
    for (const name of names) {
      const flags = CONTENDERS[name];
      // Otherwise whoever comes first would fill the page cache for the others.
      for (const path of Object.values(suites[1].tables))
        await finished(createReadStream(path, { highWaterMark: MIB }).resume());
      const run = await (flags ? runKindling(sandbox, flags, suites) : runPeer(sandbox, name, suites));
      measured[name].push(run);
      console.error(`${name}: ${totalSecondsOf(run.value[1]).toFixed(1)} s`);
    }
  }
  const disagreements = [];
  for (const [name, runs] of Object.entries(measured)) {
    seconds.total[name] = 0;
    for (const [query, { answer }] of Object.entries<{ answer: unknown }>(runs[0].value[1])) {
      answers[query] ??= answer;
      // Spark rounds a quotient or an average of decimals to six places, and other engines do not.
      if (!answersAgree(answers[query], answer, 1e-5)) disagreements.push(`${name} on ${query}`);
      seconds[query] = { ...seconds[query], [name]: median(runs.map((run) => run.value[1][query].seconds)) };
      seconds.total[name] += seconds[query][name];
    }
    rows.push([name, seconds.total[name].toFixed(1), formatSize(Math.max(...runs.map((run) => run.peakBytes)))]);
  }
  printTable([
    ["case", ...names],
    ...Object.entries(seconds).map(([query, times]) => [query, ...names.map((name) => times[name].toFixed(2))]),
  ]);
  printTable([["contender", "seconds", "peak memory"], ...rows]);
  printTargets(seconds);
  ok(disagreements.length === 0, `These differ from the answers of ${names[0]}: ${disagreements.join(", ")}`);
  if (values.chart) {
    const title = `The ${Object.keys(answers).length} queries of ${suite === "tpch" ? "TPC-H" : "TPC-DS"} at scale ${scale}, on 2 cores`;
    writeFileSync(values.chart, barChart(title, seconds.total));
  }
  return { seconds };
}
