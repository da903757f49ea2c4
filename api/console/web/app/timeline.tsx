import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Timeline } from "../../../../shared/protocol/status.ts";
import { v1 } from "../data/api.ts";
import { counted, dateTime, duration, hueOf, percent } from "../data/format.ts";
import { useLive } from "../data/live.ts";
import { go, type Query } from "../data/route.ts";
import { Empty } from "../ui/layout.tsx";
import { Loaded } from "../ui/notice.tsx";
import { stageHref } from "./links.ts";

type Lanes = Timeline["workers"][number]["lanes"];
type Bar = Lanes[number][number];

interface Span {
  readonly startMs: number;
  readonly lengthMs: number;
}

const WIDTH = 1000;
const STEPS_MS = [
  ...[1, 10, 100].flatMap((unit) => [unit, 2 * unit, 5 * unit]),
  ...[1000, 60_000].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((times) => times * unit)),
  ...[1, 2, 6, 12, 24, 168].map((hours) => hours * 3600e3),
];

function describe({ stageId, tasks, index, state, startMs, endMs }: Bar): string {
  const what = tasks > 1 ? `${counted(tasks, "task")} from ${index}` : `task ${index}`;
  return `Stage ${stageId}, ${what}: ${state}, ${duration(endMs - startMs)} from ${dateTime(startMs).slice(11)}`;
}

/** One path for each colour: thousands of elements would be slow to draw again every second. */
function pathsOf(lanes: Lanes, { startMs, lengthMs }: Span): [look: string, path: string][] {
  const paths = new Map<string, string>();
  for (const [row, lane] of lanes.entries()) {
    for (const bar of lane) {
      const look = bar.state === "succeeded" ? hueOf(bar.stageId) : `${hueOf(bar.stageId)} ${bar.state}`;
      const x = (WIDTH * (bar.startMs - startMs)) / lengthMs;
      const full = (WIDTH * (bar.endMs - bar.startMs)) / lengthMs;
      const width = Math.max(1, full > 4 ? full - 1 : full).toFixed(1);
      paths.set(look, `${paths.get(look) ?? ""}M${x.toFixed(1)} ${row + 0.1}h${width}v.8h-${width}z`);
    }
  }
  return [...paths];
}

function barAt({ currentTarget, clientX, clientY }: MouseEvent, lanes: Lanes, span: Span): Bar | undefined {
  const box = (currentTarget as Element).getBoundingClientRect();
  const ms = span.startMs + (span.lengthMs * (clientX - box.left)) / box.width;
  const slackMs = span.lengthMs / 400;
  const lane = lanes[Math.floor((lanes.length * (clientY - box.top)) / box.height)];
  const within = (marginMs: number): Bar | undefined =>
    lane?.find(({ startMs, endMs }) => startMs - marginMs <= ms && ms <= endMs + marginMs);
  return within(0) ?? within(slackMs);
}

function Chart({ appId, timeline }: { readonly appId: string; readonly timeline: Timeline }): VNode {
  const [pointed, setPointed] = useState<Bar | undefined>(undefined);
  const { span, workers, tasks } = useMemo(() => {
    const bars = timeline.workers.flatMap(({ lanes }) => lanes.flat());
    const startMs = bars.reduce((least, bar) => Math.min(least, bar.startMs), Infinity);
    const span = { startMs, lengthMs: bars.reduce((most, bar) => Math.max(most, bar.endMs - startMs), 1) };
    const workers = timeline.workers.map((worker) => ({ ...worker, paths: pathsOf(worker.lanes, span) }));
    return { span, workers, tasks: bars.reduce((sum, bar) => sum + bar.tasks, 0) };
  }, [timeline]);
  if (tasks === 0) return <Empty title="No task has started" />;

  const laneHeight = Math.max(5, Math.min(20, 320 / workers.reduce((sum, { lanes }) => sum + lanes.length, 0)));
  const stepMs = STEPS_MS.find((step) => span.lengthMs / step <= 7) ?? span.lengthMs / 4;
  const ticks = Array.from({ length: Math.ceil((0.95 * span.lengthMs) / stepMs) }, (_, at) => at * stepMs);
  const all = `${counted(tasks, "task")} on ${counted(workers.length, "worker")} from ${dateTime(span.startMs)}`;
  return (
    <>
      <div class="timeline">
        {workers.map(({ id, lanes, paths }) => (
          <div key={id}>
            <span title={id}>{id}</span>
            {/* biome-ignore lint/a11y/useKeyWithClickEvents: the tables below have the same stages and tasks */}
            <svg
              role="img"
              aria-label={`Tasks on ${id}`}
              viewBox={`0 0 ${WIDTH} ${lanes.length}`}
              preserveAspectRatio="none"
              height={lanes.length * laneHeight}
              onPointerMove={(event) => setPointed(barAt(event, lanes, span))}
              onPointerLeave={() => setPointed(undefined)}
              onClick={() => pointed && go(stageHref(appId, pointed.stageId, pointed.attempt))}
            >
              {paths.map(([look, path]) => (
                <path key={look} class={look} d={path} />
              ))}
            </svg>
          </div>
        ))}
        <div class="axis">
          <div>
            {ticks.map((ms) => (
              <small key={ms} style={{ left: percent(ms, span.lengthMs) }}>
                {ms === 0 ? 0 : duration(ms)}
              </small>
            ))}
          </div>
        </div>
      </div>
      <p class="note">
        {pointed ? describe(pointed) : `${all}${timeline.isPartial ? ". Earlier stages are left out" : ""}`}
      </p>
    </>
  );
}

export function TaskTimeline({ appId, scope, isLive }: { appId: string; scope: Query; isLive: boolean }): VNode {
  const path = v1(["apps", appId, "timeline"], scope);
  const timeline = useLive<Timeline>(path, { everyMs: isLive ? 1500 : undefined, keepsLast: true });
  return <Loaded live={timeline}>{(value) => <Chart appId={appId} timeline={value} />}</Loaded>;
}
