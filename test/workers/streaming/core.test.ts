import { once } from "node:events";
import { readdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { KindlingError } from "../../../shared/errors.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { Checkpoint } from "../../../workers/streaming/core/checkpoint.ts";
import { CheckpointObjectStore } from "../../../workers/streaming/core/objects.ts";
import { serializeRecord } from "../../../workers/streaming/core/records.ts";
import { retryOutages } from "../../../workers/streaming/core/retry-outages.ts";
import { Throttle } from "../../../workers/streaming/core/throttle.ts";
import { linesOf, SocketSource } from "../../../workers/streaming/inputs/socket.ts";
import { chooseRunsToCompact } from "../../../workers/streaming/structured/state/runs.ts";
import { useSandbox } from "../../support/platform.ts";
import { until } from "../../support/sandbox.ts";

const sandbox = useSandbox();

/** The size and the time of the last of some batches, with an endless backlog. */
function settled(throttle: Throttle, fixedMs: number, eachMs: number) {
  let last = { size: 0, ms: 0 };
  for (let batch = 0; batch < 25; batch++) {
    const size = Math.min(throttle.most, 1e6);
    last = { size, ms: fixedMs + eachMs * size };
    throttle.observe(size, last.ms);
  }
  return last;
}

test("intake falls until a batch fits its interval, and follows a sink that gets slower or faster", () => {
  const throttle = new Throttle(1000);
  for (const eachMs of [0.1, 5, 0.01]) {
    const { ms } = settled(throttle, 50, eachMs);
    expect([eachMs, Math.round(ms / 100)]).toEqual([eachMs, 10]);
  }
});

test("where even an empty batch is too slow, intake keeps half of the time for records", () => {
  expect(settled(new Throttle(10), 200, 0.01).size).toBeCloseTo(20_000, -3);
});

test("a socket's sender waits while batches are behind, and no line is lost", async () => {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const [source, objects] = [
    new SocketSource("127.0.0.1", server.address().port),
    new CheckpointObjectStore(sandbox.files()),
  ];
  onTestFinished(() => void [source.close(), server.close()]);
  const [[socket]] = await Promise.all([
    once(server, "connection"),
    source.open({ resumed: undefined, isBounded: false, objects }),
  ]);
  const take = (from, most) => source.next(from, { batchId: 0, time: 0, most, objects });
  await take(0, 10);
  const lines = Array.from({ length: 40_000 }, (_, n) => String(n).padEnd(999));
  socket.write(`${lines.join("\n")}\n`);
  const { lag, records } = await until(async () => ((slice) => slice.lag > 60 && slice)(await take(0, 10)));
  expect([records, lag < 500, socket.writableLength > 0]).toEqual([1, true, true]);

  const read: string[] = [];
  while (read.length < lines.length) {
    await source.whenMore(0, new AbortController().signal);
    read.push(...(await linesOf((await take(read.length, Infinity)).input, objects)));
    source.committed();
  }
  expect(read.findIndex((line, n) => line !== lines[n])).toBe(-1);
});

test("a server that is down is waited for, up to a limit, and any other error is not", async () => {
  vi.spyOn(console, "warn").mockImplementation(() => {});
  const failing = (code: string, patienceMs: number) =>
    retryOutages(
      "It",
      patienceMs,
      new AbortController().signal,
      async (isRetry) => isRetry || Promise.reject(new KindlingError(code, "")),
    );
  expect(await failing("STORAGE_UNAVAILABLE", 60_000)).toBe(true);
  await expect(failing("STORAGE_UNAVAILABLE", 0)).rejects.toMatchObject({ code: "STORAGE_UNAVAILABLE" });
  await expect(failing("PATH_NOT_FOUND", 60_000)).rejects.toMatchObject({ code: "PATH_NOT_FOUND" });
});

async function opened(folder: string, runId: string) {
  const checkpoint = new Checkpoint(folder, { api: "structured", name: "q", sources: [], state: [], sink: "" });
  onTestFinished(() => checkpoint.close());
  return { checkpoint, ...(await checkpoint.open({ title: `run ${runId}`, appId: "app", runId })) };
}

test("an app's earlier driver that wakes late does not take the checkpoint from the later one", async () => {
  const folder = sandbox.files();
  const { checkpoint } = await opened(folder, "10");
  await expect(opened(folder, "z")).rejects.toMatchObject({ code: "CHECKPOINT_IN_USE" });
  await checkpoint.confirm();
});

test("of two drivers of an app that claim a checkpoint at once, the later one has it", async () => {
  const folder = sandbox.files();
  const write = storage.write.bind(storage);
  const spy = vi.spyOn(storage, "write").mockImplementationOnce(async (...args) => {
    await opened(folder, "1");
    return write(...args);
  });
  onTestFinished(() => spy.mockRestore());
  const { checkpoint } = await opened(folder, "2");
  await checkpoint.confirm();
  expect(readdirSync(`${folder}/claims`)).toEqual(["2"]);
});

test("a claim that has lapsed is taken over, and whoever was overtaken can commit nothing that counts", async () => {
  const folder = sandbox.files({ "claims/7": "" });
  writeFileSync(
    `${folder}/claims/7`,
    serializeRecord({ title: "a dead stream", appId: "dead", runId: "dead", renewedAt: 0 }),
  );
  const [offsets, commit] = [
    { batchId: 0, time: 1, slices: [] },
    { batchId: 0, time: 1, ends: [], objects: [] },
  ];
  const { checkpoint: old } = await opened(folder, "1");
  await old.create([]);
  await old.begin(offsets);
  const { checkpoint, pending } = await opened(folder, "2");
  expect(pending).toEqual(offsets);
  await checkpoint.commit({ ...commit, state: "new" });
  const refusal = { code: "CHECKPOINT_IN_USE", message: expect.stringContaining("run 2") };
  await expect(old.commit({ ...commit, state: "old" })).rejects.toMatchObject(refusal);
  await expect(old.begin({ ...offsets, batchId: 1 })).rejects.toMatchObject(refusal);
  expect((await opened(folder, "3")).commit.state).toBe("new");
});

test("state that grows for ever has few runs, and each row is rewritten few times", () => {
  let [runs, written, most] = [[] as { rows: number }[], 0, 0];
  for (let batch = 0; batch < 10_000; batch++) {
    const [kept, absorbed] = chooseRunsToCompact(runs, 100_000);
    const rows = absorbed.reduce((sum, run) => sum + run.rows, 20_000);
    [runs, written, most] = [[...kept, { rows }], written + rows, Math.max(most, kept.length + 1)];
  }
  expect(most).toBeLessThan(15);
  expect(written / (10_000 * 20_000)).toBeLessThan(15);
});
