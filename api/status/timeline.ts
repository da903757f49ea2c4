/** Tasks laid out by worker and time, with no more bars than a screen can show. */
import { mapLimited } from "../../shared/async.ts";
import { LIMITS } from "../../shared/limits.ts";
import type { Timeline } from "../../shared/protocol/status.ts";
import { endedIn, type StageRecord } from "./records.ts";
import type { StageTasks, Standing, Statuses } from "./statuses.ts";
import { AT } from "./task-rows.ts";

type Bar = Timeline["workers"][number]["lanes"][number][number];

const MOST_BARS = 3000;
const MOST_BARS_PER_LANE = 400;
/** Times are rounded, and those of two grants are counted from different moments. */
const SLACK_MS = 1;

function barsByWorker(all: readonly StageTasks[]): Map<string, Bar[]> {
  const found = new Map<string, Bar[]>();
  for (const { stage, rows, workerIds } of all) {
    const lists = workerIds.map((id) => found.get(id) ?? (found.set(id, []).get(id) as Bar[]));
    for (let row = 0; row < rows.count; row++) {
      const startMs = rows.cell(row, AT.startedAt);
      lists[rows.cell(row, AT.executor)]?.push({
        startMs,
        endMs: startMs + rows.cell(row, AT.durationMs),
        stageId: stage.id,
        attempt: stage.attempt,
        state: rows.stateOf(row),
        tasks: 1,
        index: rows.cell(row, AT.index),
      });
    }
  }
  return found;
}

function lanesOf(bars: Bar[]): Bar[][] {
  const lanes: Bar[][] = [];
  for (const bar of bars.sort((a, b) => a.startMs - b.startMs || a.endMs - b.endMs)) {
    const lane = lanes.find((own) => (own.at(-1) as Bar).endMs <= bar.startMs + SLACK_MS);
    const last = lane?.at(-1);
    if (last) last.endMs = Math.min(last.endMs, bar.startMs);
    if (lane) lane.push(bar);
    else lanes.push([bar]);
  }
  return lanes;
}

function merged(lane: readonly Bar[], leastMs: number): Bar[] {
  const bars: Bar[] = [];
  for (const bar of lane) {
    const last = bars.at(-1);
    if (last?.state === bar.state && bar.endMs - last.startMs <= leastMs) {
      last.endMs = bar.endMs;
      last.tasks++;
    } else {
      bars.push(bar);
    }
  }
  return bars;
}

/** Of as many of the latest of these stages as hold no more tasks than one stage may. */
export async function timelineOf(
  statuses: Statuses,
  standing: Standing,
  stages: readonly StageRecord[],
): Promise<Timeline> {
  let room: number = LIMITS.statusTasks;
  const firstTooMany = stages.findLastIndex(({ tasks }) => {
    room -= Math.min(endedIn(tasks), LIMITS.statusTasks);
    return room < 0;
  });
  const all = await mapLimited(stages.slice(firstTooMany + 1), 8, (stage) => statuses.tasksOf(standing, stage));
  const workers = [...barsByWorker(all)].map(([id, bars]) => ({ id, lanes: lanesOf(bars) }));
  const lanes = workers.flatMap((worker) => worker.lanes);
  const spanMs =
    lanes.reduce((latest, lane) => Math.max(latest, (lane.at(-1) as Bar).endMs), 0) -
    lanes.reduce((earliest, [first]) => Math.min(earliest, (first as Bar).startMs), Infinity);
  const barsPerLane = Math.min(MOST_BARS_PER_LANE, Math.ceil(MOST_BARS / lanes.length));
  return {
    workers: workers
      .filter((worker) => worker.lanes.length > 0)
      .sort((a, b) => a.id.localeCompare(b.id))
      .map(({ id, lanes: own }) => ({
        id,
        lanes: own.map((lane) => (lane.length > barsPerLane ? merged(lane, spanMs / barsPerLane) : lane)),
      })),
    isPartial: firstTooMany >= 0 || all.some(({ stage }) => endedIn(stage.tasks) > LIMITS.statusTasks),
  };
}
