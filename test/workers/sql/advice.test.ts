/** Findings and errors give advice that fits the stage, and the interface that the user has. */
import { expect, inject } from "vitest";
import { resultOf, sharedClient } from "../../support/platform.ts";
import { largeTest, mainTest as test } from "../../support/sizes.ts";

const client = sharedClient();
const STAGED = { "kindling.sql.forceExchanges": true, "spark.sql.shuffle.partitions": 8 };
const SMALL = { taskMemory: "256m", driverMemory: "256m", maxMemory: "512m" };
const planOf = async (id, query) => (await fetch(`${inject("url")}/v1/apps/${id}/queries/${query}`)).json();

test("a stage has one number in EXPLAIN, in the plan and in the status, also where an RDD goes on from it", async () => {
  const code = `export default async (spark) => {
    await spark.sparkContext.range(3).count();
    const sql = "SELECT id % 3, count(*) FROM range(9) GROUP BY 1";
    const [{ plan }] = await (await spark.sql("EXPLAIN " + sql)).collect();
    await (await spark.sql(sql)).collect();
    await spark.range(5).rdd.count();
    return plan.match(/stage \\d+/gi);
  }`;
  const app = await client.run({ code, conf: STAGED });
  expect(resultOf(app)).toEqual(["Stage 1", "Stage 2", "stage 1"]);
  expect((await client.status(app.id)).stages.map(({ id }) => id).sort()).toEqual([0, 1, 2, 3]);
  expect([(await planOf(app.id, 0)).stages, (await planOf(app.id, 1)).stages]).toMatchObject([
    [
      { number: 1, stageId: 1 },
      { number: 2, stageId: 2, reads: [1], plan: expect.stringContaining("Scan stage 1") },
    ],
    [{ number: 3, stageId: 3 }],
  ]);
});

test("a result that is too large comes with advice for a DataFrame, an RDD or SQL", async () => {
  const conf = { "spark.driver.maxResultSize": "10k" };
  const code = `export default (spark) => {
    const [frame, rdd] = [spark.range(100000), spark.sparkContext.range(100000)];
    const actions = [frame.collect(), rdd.collect(), Array.fromAsync(rdd.toLocalIterator())];
    return Promise.all(actions.map((action) => action.catch(({ message }) => message.replace(/.*Size\\)\\. /, ""))));
  }`;
  const [ofProgram, ofScript] = await Promise.all([
    client.run({ code, conf }),
    client.run({ sql: "SELECT * FROM range(100000)", conf }),
  ]);
  expect(resultOf(ofProgram)).toEqual([
    expect.stringMatching(
      /^Take fewer rows with limit\(\), save them with the DataFrame's write.* \(at program.ts:3\)$/,
    ),
    expect.stringMatching(/saveAsTextFile/),
    expect.stringMatching(/^Make each partition smaller/),
  ]);
  expect(ofScript.error.message).toMatch(/maxResultSize\)\. Add a LIMIT, or write the rows to a table/);
});

largeTest("a script's result that passes the limit of JSON comes with advice for SQL", async () => {
  const { error } = await client.run({ sql: "SELECT repeat('x', 1000000) FROM range(20)" });
  expect(error.message).toMatch(/more than 16 MiB of JSON\. Add a LIMIT/);
});

/** Nine rows in ten have the key 7. */
const skewed = (rows) => `(SELECT if(id % 10 = 0, id, 7) AS k, concat(id, repeat('x', 100)) AS v FROM range(${rows}))`;

largeTest.for([
  ["collect_list(v)", `SELECT sum(size(l)) FROM (SELECT collect_list(v) AS l FROM ${skewed(4e6)} GROUP BY k)`],
  ["the join", `SELECT max(sha2(concat(v, ifnull(id, 0)), 512)) FROM ${skewed(6e5)} FULL JOIN range(1000) ON k = id`],
])("the finding for a hot key names it and %s, in the stage that the plan shows", async ([operator, sql]) => {
  const app = await client.run({ sql, conf: STAGED, resources: { taskMemory: "1g" } });
  resultOf(app);
  const finding = (await client.status(app.id)).findings.find(({ kind }) => kind === "skew");
  expect(finding.advice).toMatch(/k = 7/);
  expect(finding.advice).toContain(`, and ${operator} needs them all in one task.`);
  expect(finding.advice).not.toMatch(/partitions/);
  const { plan } = (await planOf(app.id, 0)).stages.find(({ number }) =>
    finding.message.startsWith(`Stage ${number} `),
  );
  expect(plan).toMatch(operator === "the join" ? "Join full" : "list(");
});

largeTest("an aggregate that does not fit names its hot key, or else is divided until it does", async () => {
  const run = (from, conf = {}) =>
    client.run({
      sql: `SELECT sum(size(l)) AS n FROM (SELECT collect_list(v) AS l FROM ${from} GROUP BY k)`,
      conf,
      resources: SMALL,
    });
  const { message } = (await run(skewed(3e6))).error;
  expect(message).toMatch(/2,700,000 of its task's .* rows have the key k = 7, and collect_list\(v\) needs them all/);
  expect(message).not.toMatch(/partitions/);

  const even = "(SELECT id % 100000 AS k, concat(id, repeat('x', 100)) AS v FROM range(3000000))";
  expect(resultOf(await run(even))).toEqual([{ n: 3_000_000 }]);
});
