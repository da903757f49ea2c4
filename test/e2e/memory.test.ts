import { expect } from "vitest";
import { eventsOf, resultOf, sharedClient, useSandbox } from "../support/platform.ts";
import { codeOf, Script } from "../support/script.ts";
import { largeTest, mainTest as test } from "../support/sizes.ts";

const sandbox = useSandbox();
const client = sharedClient();
const SMALL = { taskMemory: "128m", driverMemory: "128m" };
const retriesOf = async (id) =>
  (await eventsOf(client, id)).flatMap((event) => (event.type === "retry" ? event.message : []));

test.each(["heap", "buffers", "child"])(
  "a task over its memory in its %s is tried larger, then fails with the figures, beside an unharmed neighbour",
  async (kind) => {
    const neighbour = new Script(sandbox, (sc, { mark, gate }) =>
      sc.range(0, 1, 1, 1).foreach(() => mark("running") ?? gate("end")),
    );
    const unharmed = client.run({ code: neighbour.code });
    await neighbour.reached("running");
    const hog = new Script(sandbox, (sc, { sleep, childProcess }, [where]) =>
      sc.range(0, 1, 1, 1).foreach(async () => {
        const held = [];
        if (where === "child")
          childProcess.spawn(process.execPath, ["-e", "held = Buffer.alloc(400e6, 1); setTimeout(() => {}, 1e6)"], {
            detached: true,
          });
        else
          for (let step = 0; step < 400; step++)
            held.push(where === "heap" ? Array(125_000).fill(0.5) : Buffer.alloc(1e6, 1));
        await sleep(60_000);
        return held.length;
      }),
    );
    const app = await client.run({ code: hog.code, args: [kind], resources: { ...SMALL, maxMemory: "384m" } });
    expect(app.error).toMatchObject({
      code: "MEMORY_LIMIT_EXCEEDED",
      message: expect.stringMatching(/\d MiB, and its limit was 256 MiB.*384 MiB.*resources.maxMemory/),
    });
    expect(await retriesOf(app.id)).toEqual([expect.stringMatching(/again with 256 MiB/)]);
    neighbour.open("end");
    resultOf(await unharmed);
    expect(neighbour.marks("running")).toHaveLength(1);
  },
);

test("a task that fits once it has more succeeds", async () => {
  const code = codeOf((sc) =>
    sc
      .range(0, 1, 1, 1)
      .map(() => Array.from({ length: 100 }, () => Array(125_000).fill(0.5)).length)
      .first(),
  );
  const app = await client.run({ code, resources: SMALL });
  expect([resultOf(app), app.usage.peakMemoryBytes]).toEqual([100, 384 * 2 ** 20]);
});

test("a driver over its memory names its own setting", async () => {
  const { error } = await client.run({
    code: "export default () => { for (const held = []; ; ) held.push(Buffer.alloc(1e6, 1)) }",
    resources: SMALL,
  });
  expect(error).toMatchObject({
    code: "MEMORY_LIMIT_EXCEEDED",
    message: expect.stringMatching(/128 MiB.*resources.driverMemory/),
  });
});

largeTest(
  "with 90% of four times a task's memory under one key, reduceByKey succeeds and groupByKey fails clearly",
  async () => {
    const code = codeOf((sc, [how]) => {
      const pairs = sc
        .range(0, 135_000, 1, 2)
        .map((n) => [n % 10 === 0 ? n : -1, Buffer.alloc(4000, `${n};`).toString("latin1")]);
      return (how === "reduce" ? pairs.reduceByKey((a, b) => [a, b].sort()[0]) : pairs.groupByKey()).count();
    });
    const run = (how) => client.run({ code, args: [how], resources: { ...SMALL, maxMemory: "256m" } });
    const [reduced, grouped] = await Promise.all([run("reduce"), run("group")]);
    expect([resultOf(reduced), grouped.error.code]).toEqual([13_501, "MEMORY_LIMIT_EXCEEDED"]);
  },
);
