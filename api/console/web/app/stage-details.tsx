import type { VNode } from "preact";
import type { StageDetail, StageStatus } from "../../../../shared/protocol/status.ts";
import { v1 } from "../data/api.ts";
import { count, duration } from "../data/format.ts";
import { useLive } from "../data/live.ts";
import { go, href, hrefWith, useRoute } from "../data/route.ts";
import { Select } from "../ui/fields.tsx";
import { Card, type Fact, Facts } from "../ui/layout.tsx";
import { Meter, tasksDone } from "../ui/meter.tsx";
import { Loaded } from "../ui/notice.tsx";
import { isLive, State } from "../ui/state.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { Elapsed } from "../ui/time.tsx";
import { METRICS } from "./metrics.ts";
import { TaskTable } from "./task-table.tsx";
import { TaskTimeline } from "./timeline.tsx";

const POINTS: Readonly<Record<number, string>> = { 0: "Min", 0.5: "Median", 1: "Max" };

function Quantiles({ of: { points, values } }: { readonly of: NonNullable<StageDetail["quantiles"]> }): VNode {
  const rows = [{ name: "durationMs", title: "Task time", show: duration }, ...METRICS]
    .map((metric) => ({ ...metric, values: values[metric.name] ?? [] }))
    .filter((row) => row.name === "durationMs" || row.values.some((value) => value > 0));
  const columns: Column<(typeof rows)[number]>[] = [
    { title: "Per task", cell: ({ title }) => title },
    ...points.map((point, at) => ({
      title: POINTS[point] ?? `${Math.round(point * 100)}%`,
      cell: ({ values: all, show }: (typeof rows)[number]) => (
        <Meter used={all[at] ?? 0} most={Math.max(...all)} tone="busy" text={show(all[at] ?? 0)} />
      ),
    })),
  ];
  return <Table label="Quantiles" columns={columns} rows={rows} />;
}

interface Props {
  readonly appId: string;
  readonly stage: StageStatus;
  readonly attempts: readonly StageStatus[];
}

export function StageDetails({ appId, stage, attempts }: Props): VNode {
  const { id, attempt, tasks, metrics, inputs, error } = stage;
  const everyMs = isLive(stage) ? 1500 : undefined;
  const detail = useLive<StageDetail>(v1(["apps", appId, "stages", id, attempt]), { everyMs });
  const aside = (
    <>
      {attempts.length > 1 && (
        <Select
          label="Attempt"
          value={String(attempt)}
          options={attempts.map((one) => [String(one.attempt), `Attempt ${one.attempt}`])}
          onChange={(chosen) => go(hrefWith({ attempt: chosen, page: undefined }))}
        />
      )}
      <a class="button" href={href(["apps", appId], { job: useRoute().query.job })}>
        All stages
      </a>
    </>
  );
  const facts: Fact[] = [
    ["State", <State key="state" state={stage.state} />],
    ["Duration", <Elapsed key="elapsed" period={stage} />],
    ["Tasks", tasksDone(stage), tasks.failed > 0 && `${count(tasks.failed)} failed`],
    ...METRICS.map(({ name, title, show }): Fact => [title, metrics[name] > 0 && show(metrics[name])]),
    ["Scans", inputs.length > 0 && inputs.join(", ")],
  ];
  return (
    <>
      <Card title={`Stage ${id}: ${stage.name}`} aside={aside}>
        <Facts facts={facts} />
        {error && <p class="note message bad">{error}</p>}
        <Loaded live={detail}>{({ quantiles }) => quantiles && <Quantiles of={quantiles} />}</Loaded>
      </Card>
      <Card title="Timeline">
        <TaskTimeline appId={appId} scope={{ stage: id, attempt }} isLive={isLive(stage)} />
      </Card>
      <TaskTable key={`${id}.${attempt}`} appId={appId} stage={stage} everyMs={everyMs} />
    </>
  );
}
