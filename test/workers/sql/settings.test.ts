import { readdirSync } from "node:fs";
import { expect, inject, test } from "vitest";
import { resultOf, sharedClient, useSandbox } from "../../support/platform.ts";
import { useSession } from "../../support/sql.ts";

const [sandbox, client] = [useSandbox(), sharedClient()];
const { sql, value } = useSession({ conf: { "spark.sql.warehouse.dir": sandbox.files(), "spark.myapp.least": 5 } });

const REFUSED = [
  ["spark.sql.sources.partitionOverwritemode", "dynamic", "INVALID_CONF_KEY"],
  ["spark.sql.files.ignoreCorruptFiles", "true", "UNSUPPORTED_FEATURE"],
  ["spark.sql.sources.partitionOverwriteMode", "dinamic", "INVALID_CONF_VALUE"],
];

test.each(REFUSED)("%s=%s is refused by every way in", async (key, text, code) => {
  const conf = { [key]: text };
  const refusal = { code, message: expect.stringContaining(key) };
  await expect(client.submit({ sql: "SELECT 1", conf })).rejects.toMatchObject({ ...refusal, status: 400 });
  await expect(client.openSession({ conf })).rejects.toMatchObject(refusal);
  await expect(sql(`SET ${key}=${text}`)).rejects.toMatchObject(refusal);
  const steps = { load: { job: { sql: "SELECT 1", conf } } };
  await expect(client.workflows.apply("refused", { steps })).rejects.toMatchObject({ message: refusal.message });
  const livy = await fetch(`${inject("url")}/batches`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ file: "/job.ts", conf }),
  });
  expect([livy.status, await livy.text()]).toEqual([400, refusal.message]);
});

test("a program cannot set what is refused, or what was settled when it was submitted", async () => {
  const tries = [...REFUSED, ["spark.executor.memory", "9g", "CANNOT_MODIFY_CONFIG"], ["spark.myapp.input", "a", "a"]];
  const program = (spark, [given]) =>
    JSON.parse(given).map(([key, text]) => {
      try {
        spark.conf.set(key, text);
        return spark.conf.get(key);
      } catch (error) {
        return error.code;
      }
    });
  const outcomes = resultOf(await client.run({ code: `export default ${program}`, args: [JSON.stringify(tries)] }));
  expect(outcomes).toEqual(tries.map(([, , outcome]) => outcome));
});

test("a slip in SET or RESET changes nothing, and keys of one's own are variables", async () => {
  await expect(sql("SET spark.sql.caseSensitive true")).rejects.toMatchObject({ code: "INVALID_SET_SYNTAX" });
  await expect(sql("RESET spark.sql.casesensitive")).rejects.toMatchObject({ code: "INVALID_CONF_KEY" });
  await sql("SET most=7");
  expect(await value(`SELECT \${most} - \${spark.myapp.least} || '\${spark.sql.caseSensitive}'`)).toBe("2false");
});

test("the default format, the limit of a pivot and the success marker follow their settings", async () => {
  const root = sandbox.files({ "saved/_SUCCESS": "" });
  const conf = {
    "spark.sql.warehouse.dir": root,
    "spark.sql.sources.default": "json",
    "spark.sql.pivotMaxValues": 2,
    "spark.sql.files.maxRecordsPerFile": -1,
    "spark.hadoop.mapreduce.fileoutputcommitter.marksuccessfuljobs": false,
  };
  const program = async (spark, [root]) => {
    await spark.range(0, 3, 1, 1).write.save(`${root}/saved`, "overwrite");
    await spark.sql("CREATE TABLE made AS SELECT 1 AS id");
    const rows = spark.read.load(`${root}/saved`);
    const pivoted = rows.groupBy().pivot("id").count();
    return [await rows.count(), await pivoted.collect().catch(({ code }) => code)];
  };
  expect(resultOf(await client.run({ code: `export default ${program}`, args: [root], conf }))).toEqual([
    3,
    "PIVOT_TOO_MANY_VALUES",
  ]);
  const written = readdirSync(root, { recursive: true }).filter((name) => /(saved|made)\/(part-|_SUCCESS)/.test(name));
  expect(written).toEqual([expect.stringMatching(/\.json$/), expect.stringMatching(/\.json$/)]);
});
