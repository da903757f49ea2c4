/** TPC-H at a tenth of scale 1. `npm run test:tpc` runs TPC-H and TPC-DS at scale 1, which takes too long for every change. */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { KindlingClient } from "../../shared/client/index.ts";
import { cacheFolder } from "../../shared/folders.ts";
import { useSandbox } from "../support/platform.ts";
import { lastJson, SPARK_VERSION } from "../support/spark.ts";
import { FORCED } from "../support/sql.ts";
import { answersAgree, runSuite, startPeer, tpcSuite } from "../support/tpc.ts";

const sandbox = useSandbox();
let client: KindlingClient;

beforeAll(async () => {
  client = new KindlingClient(await sandbox.serve());
});

describe.each((process.env.TPC ?? "tpch-0.1").split(" "))("%s", (label) => {
  const [name, scale] = label.split("-");
  let suite: Awaited<ReturnType<typeof tpcSuite>>;
  let bySpark: Awaited<ReturnType<typeof runSuite>>;

  beforeAll(async () => {
    suite = await tpcSuite(sandbox, name, Number(scale));
    const kept = join(cacheFolder(), `${label}-spark-${SPARK_VERSION}.json`);
    if (!existsSync(kept))
      writeFileSync(kept, JSON.stringify(lastJson(await (await startPeer(sandbox, "spark", [suite])).output())[0]));
    bySpark = JSON.parse(readFileSync(kept, "utf8"));
  });

  test.each([
    ["as planned", {}],
    ["with every exchange forced", FORCED],
  ])(
    "each query gives Spark's answer, %s",
    async (_, conf) => {
      const session = await client.openSession({ conf, resources: { taskMemory: "2g" } });
      const found = Object.entries(await runSuite(session, suite));
      await session.close();
      expect(found).toHaveLength(name === "tpch" ? 22 : 99);
      expect(
        found.flatMap(([query, { answer }]) => (answersAgree(bySpark[query].answer, answer) ? [] : query)),
      ).toEqual([]);
    },
    1_800_000,
  );

  if (name === "tpch") {
    test("no query brings a fact table to one task when exchanges are forced", async () => {
      const session = await client.openSession({ conf: FORCED });
      const explained = (statements) => statements.map((one) => one.replace(/^(select|with)/i, "EXPLAIN $1"));
      const queries = Object.fromEntries(
        Object.entries(suite.queries).map(([query, statements]) => [query, explained(statements)]),
      );
      for (const [query, { answer }] of Object.entries(await runSuite(session, { ...suite, queries }))) {
        const stages = String(answer).split("\nStage ").slice(1);
        expect(String(answer), query).not.toContain("Gathered");
        expect(
          stages.filter((stage) => /^\d+: 1 task\b/.test(stage) && /(lineitem|orders|partsupp)\.parquet/.test(stage)),
          query,
        ).toEqual([]);
        expect(stages.length, query).toBeGreaterThan(1);
      }
      await session.close();
    });
  }
});
