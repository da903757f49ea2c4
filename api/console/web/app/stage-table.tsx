import type { VNode } from "preact";
import type { StageStatus } from "../../../../shared/protocol/status.ts";
import { count, elapsedMs, hueOf } from "../data/format.ts";
import { numberIn, useRoute } from "../data/route.ts";
import { TaskBar, tasksDone } from "../ui/meter.tsx";
import { Mark } from "../ui/state.tsx";
import { type Column, PagedTable } from "../ui/table.tsx";
import { Elapsed } from "../ui/time.tsx";
import { stageHref } from "./links.ts";
import { METRICS, sizeColumns } from "./metrics.ts";

function rankBy(name: string): (stage: StageStatus) => number {
  const now = Date.now();
  const metric = METRICS.find((one) => one.name === name);
  if (name === "durationMs") return (stage) => elapsedMs(stage, now) ?? 0;
  return (stage) => (metric ? stage.metrics[metric.name] : stage.id);
}

export function StageTable({ appId, stages }: { appId: string; stages: readonly StageStatus[] }): VNode {
  const { sort = "-id", job } = useRoute().query;
  const rank = rankBy(sort.replace(/^-/, ""));
  const sign = sort.startsWith("-") ? -1 : 1;
  const columns: Column<StageStatus>[] = [
    {
      title: "Stage",
      look: "wide",
      sort: "id",
      cell: ({ id, attempt, name, state, error }) => (
        <>
          <Mark state={state} /> <i class={`swatch ${hueOf(id)}`} />
          <a href={stageHref(appId, id, attempt, numberIn(job))}>
            Stage {id}
            {attempt > 0 && `.${attempt}`}
          </a>
          <small> {error ?? name}</small>
        </>
      ),
    },
    {
      title: "Tasks",
      cell: (stage) => (
        <span class="progress">
          <TaskBar of={stage} /> {tasksDone(stage)}
          {stage.tasks.failed > 0 && <small class="bad">{count(stage.tasks.failed)} failed</small>}
        </span>
      ),
    },
    { title: "Duration", look: "number", sort: "durationMs", cell: (stage) => <Elapsed period={stage} /> },
    ...sizeColumns<StageStatus>(stages.map(({ metrics }) => metrics)),
  ];
  const rows = stages.toSorted((a, b) => sign * (rank(a) - rank(b) || a.attempt - b.attempt));
  return (
    <PagedTable
      label="Stages"
      columns={columns}
      rows={rows}
      keyOf={({ id, attempt }) => `${id}.${attempt}`}
      order={sort}
    />
  );
}
