import { expect, test } from "vitest";
import { fold } from "../../../api/status/fold.ts";
import { emptyStatus } from "../../../api/status/records.ts";
import { streamsOf } from "../../../api/status/stream-views.ts";
import { LIMITS } from "../../../shared/limits.ts";

const started = (id, runId = "r", isTransient = false) => ({
  kind: "streamStarted",
  streamId: id,
  facts: { id, runId },
  isTransient,
});
const committed = (streamId, id) => ({
  kind: "batchCommitted",
  streamId,
  batch: { id, inputRows: 2, lateRows: 1 },
  offsets: [],
});
const [DRIVER, DEATH] = [{ kind: "driverStarted" }, { kind: "driverEnded" }];

function folded(notes) {
  const status = emptyStatus();
  fold(status, [{ time: 0, notes }]);
  return status;
}

test("a stream's totals outlast its driver, and count no batch twice", () => {
  const seen = (notes, stops = []) =>
    streamsOf({ status: folded(notes), app: { stops } }).map(({ id, state, totals }) => [
      id,
      state,
      totals.batches,
      totals.inputRows,
    ]);
  const first = [
    DRIVER,
    started("a"),
    committed("a", 0),
    started("a"),
    committed("a", 0),
    started("memory", "r", true),
    DEATH,
  ];
  expect(seen(first)).toEqual([
    ["a", "interrupted", 1, 2],
    ["memory", "interrupted", 0, 0],
  ]);
  const second = [...first, DRIVER, started("a", "again"), committed("a", 1)];
  expect([seen(second), seen(second, ["a"])]).toEqual([[["a", "running", 2, 4]], [["a", "stopping", 2, 4]]]);
  expect(seen([...second, { kind: "streamEnded", streamId: "a" }, DEATH], ["a"])).toEqual([["a", "stopped", 2, 4]]);
  expect(seen([...second, { kind: "streamEnded", streamId: "a", error: "No." }])).toEqual([["a", "failed", 2, 4]]);
});

test("only the latest batches and the latest ended streams are kept", () => {
  const run = (id, batches) => [started(id), ...Array.from({ length: batches }, (_, batch) => committed(id, batch))];
  const [{ batches, totals }] = folded(run("a", 2000)).streams;
  expect([batches.length, batches.at(-1).id, totals.lateRows]).toEqual([LIMITS.streamBatches, 1999, 2000]);
  const brief = Array.from({ length: 150 }, (_, n) => [
    ...run(`s${n}`, 60),
    { kind: "streamEnded", streamId: `s${n}` },
  ]);
  const { streams } = folded([...run("lasting", 60), ...brief.flat()]);
  expect([streams.length, streams[0].facts.id, streams.flatMap((one) => one.batches).length]).toEqual([
    LIMITS.statusStreams,
    "lasting",
    LIMITS.appBatches,
  ]);
});
