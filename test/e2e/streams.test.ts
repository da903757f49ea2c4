/** Streams as the platform sees them. test/interop/stream-platform.test.ts has what takes longer. */
import { expect, inject, test } from "vitest";
import { LIMITS } from "../../shared/limits.ts";
import { Feeding } from "../support/feeding.ts";
import { eventsOf, resultOf, sharedClient, useSandbox } from "../support/platform.ts";
import { until } from "../support/sandbox.ts";
import { Script } from "../support/script.ts";

const [sandbox, client] = [useSandbox(), sharedClient()];

test("streams resume after their driver is killed, and a stop outlasts it and finishes the batch in hand", async () => {
  const program = new Feeding(sandbox);
  const { id } = await client.submit(program.spec);
  const feed = client.streams.feed(id, "lines");
  const states = async () => (await client.streams.list(id)).map(({ name, state }) => `${name} ${state}`);
  const feeds = async (line) => {
    program.add(line);
    expect((await feed.next()).value).toMatchObject({ rows: [[line]], schema: [{ name: "value", type: "string" }] });
  };
  const killDriver = async (start) => process.kill((await program.reached("started", start)).at(-1).pid, "SIGKILL");

  await feeds("a");
  await until(async () => (await client.streams.list(id)).filter(({ lastBatch }) => lastBatch).length === 2);
  expect((await client.get(id)).held.cores).toBe(0);
  await killDriver(1);
  await feeds("hold");
  await program.reached("holding");
  expect(await client.streams.stop(id, { stream: "lines", wait: Infinity })).toMatchObject([{ state: "stopped" }]);
  expect(await states()).toEqual(["lines stopped", "held running"]);

  await client.streams.stop(id);
  await until(async () => (await states()).includes("held stopping"));
  program.add("too late");
  await killDriver(2);
  await program.reached("holding", 2);
  program.open("held");
  const stopped = JSON.parse(await sandbox.kindling(["stop", id, "--url", inject("url")]).output());
  expect(stopped).toMatchObject(Array(2).fill({ state: "stopped", totals: { batches: 2, inputRows: 2 } }));
  expect(await client.wait(id)).toMatchObject({ state: "succeeded", attempt: 3, result: "stopped" });
  expect([program.marks("finished").length, await Array.fromAsync(feed)]).toEqual([1, []]);

  expect((await Array.fromAsync(client.streams.feed(id, "lines"))).map(({ rows }) => rows)).toEqual([
    [["a"]],
    [["hold"]],
  ]);
  await expect(client.streams.feed(id, "held").next()).rejects.toMatchObject({ code: "FEED_NOT_FOUND" });
  expect((await client.streams.get(id, "lines", { after: 0 })).batches).toMatchObject([{ id: 1, outputRows: 1 }]);
  expect((await eventsOf(client, id)).filter(({ type }) => type === "stage")).toEqual([]);
});

test("the feed says how many rows it leaves out, and refuses what it cannot serve", async () => {
  const input = sandbox.files({ "a.txt": "a\n" });
  const { code } = new Script(sandbox, async (_, { spark }, [input]) => {
    const lines = spark.readStream.format("text").load(input);
    const numbers = lines.selectExpr("explode(sequence(1, 3000)) AS n");
    const feed = (rows, name) => rows.writeStream.format("feed").trigger({ availableNow: true }).queryName(name);
    const writers = [
      feed(numbers, "many"),
      feed(numbers.repartition(3), "few").option("maxRows", 2),
      feed(numbers.selectExpr("repeat('é', 50000)").where("n <= 5"), "wide"),
      feed(
        lines.selectExpr("9007199254740993L a", "1.50 b", "timestamp'2026-01-02 03:04:05' c", "array(NULL, 1) d"),
        "types",
      ),
      lines.writeStream.format("feed"),
      feed(lines, "x").option("maxRows", 10_001),
      feed(lines, "x").option("maxRow", 1),
      feed(lines, "x").partitionBy("value"),
    ];
    const refusals = [];
    for (const writer of writers)
      await writer.start().then(
        (query) => query.awaitTermination(),
        ({ message }) => refusals.push(message),
      );
    return refusals;
  });
  const app = await client.run({ code, args: [input] });
  expect(resultOf(app)).toEqual(
    [/queryName/, /at most 10000/, /maxRows/, /partitionBy/].map((part) => expect.stringMatching(part)),
  );
  const batchOf = async (name) => (await Array.fromAsync(client.streams.feed(app.id, name)))[0];
  const [many, few, wide, types] = await Promise.all(["many", "few", "wide", "types"].map(batchOf));
  const fitting = Math.floor(LIMITS.feedBatchBytes / 100_000);
  expect([many, few, wide].map(({ rows, omittedRows }) => [rows.length, omittedRows])).toEqual([
    [1000, 2000],
    [2, 2998],
    [fitting, 5 - fitting],
  ]);
  expect(types.rows).toEqual([[9007199254740993n, "1.50", "2026-01-02T03:04:05Z", [null, 1]]]);
});
