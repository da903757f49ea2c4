import type { VNode } from "preact";
import type { Queue, Resources } from "../../../../shared/protocol/queue.ts";
import { ROOT_QUEUE } from "../../../../shared/protocol/queue-tree.ts";
import type { Load } from "../../../../shared/protocol/status.ts";
import type { Worker } from "../../../../shared/protocol/worker.ts";
import { v1 } from "../data/api.ts";
import { bytes, count, NONE } from "../data/format.ts";
import { useLive } from "../data/live.ts";
import { href, hrefWith, useRoute } from "../data/route.ts";
import { Card, Choices, Empty, Facts, PageHead } from "../ui/layout.tsx";
import { Loaded } from "../ui/notice.tsx";
import { QueueTable, WorkerTable } from "./capacity-tables.tsx";
import { CurrentApps } from "./current-apps.tsx";
import { LoadChart } from "./load-chart.tsx";

const RANGES = [
  { name: "10m", title: "10 minutes", within: "1h", spanMs: 600e3 },
  { name: "1h", title: "1 hour", within: "1h", spanMs: 3600e3 },
  { name: "24h", title: "24 hours", within: "24h", spanMs: 24 * 3600e3 },
] as const;

function sum(workers: readonly Worker[], part: "used" | "capacity"): Resources {
  const total = (name: keyof Resources): number => workers.reduce((all, worker) => all + worker[part][name], 0);
  return { cores: total("cores"), memoryBytes: total("memoryBytes") };
}

function Totals({ workers, queues }: { workers: readonly Worker[]; queues: readonly Queue[] | undefined }): VNode {
  const used = sum(workers, "used");
  const capacity = sum(workers, "capacity");
  const root = queues?.find(({ name }) => name === ROOT_QUEUE);
  const apps = (state: string, number: number | undefined): VNode => (
    <a href={href(["apps"], { state })}>{number === undefined ? NONE : count(number)}</a>
  );
  return (
    <Facts
      look="tiles"
      facts={[
        ["Cores in use", count(used.cores), `of ${count(capacity.cores)}`],
        ["Memory in use", bytes(used.memoryBytes), `of ${bytes(capacity.memoryBytes)}`],
        ["Running apps", apps("running", root?.runningApps)],
        ["Queued apps", apps("queued", root?.pendingApps)],
        ["Workers", count(workers.length)],
      ]}
    />
  );
}

export function OverviewPage(): VNode {
  const { query } = useRoute();
  const range = RANGES.find(({ name }) => name === query.range) ?? RANGES[0];
  const load = useLive<Load>(v1(["load"], { range: range.within }), { everyMs: 5000, keepsLast: true });
  const workers = useLive<{ workers: Worker[] }>(v1(["workers"]), { everyMs: 1500 });
  const queues = useLive<{ queues: Queue[] }>(v1(["queues"]), { everyMs: 1500 });
  const all = workers.value?.workers ?? [];
  const ranges = RANGES.map(({ name, title }) => ({
    title,
    target: hrefWith({ range: name }),
    isCurrent: name === range.name,
  }));
  const chart = (resource: keyof Resources): VNode => (
    <Loaded live={load}>{(value) => <LoadChart load={value} resource={resource} spanMs={range.spanMs} />}</Loaded>
  );
  return (
    <>
      <PageHead title="Overview" actions={<Choices label="Range" look="switch" choices={ranges} />} />
      <Totals workers={all} queues={queues.value?.queues} />
      <div class="halves">
        <Card title="Cores">{chart("cores")}</Card>
        <Card title="Memory">{chart("memoryBytes")}</Card>
        <Card title="Queues">
          <Loaded live={queues}>
            {(value) => <QueueTable queues={value.queues} capacity={sum(all, "capacity")} />}
          </Loaded>
        </Card>
        <Card title="Workers">
          <Loaded live={workers}>
            {() =>
              all.length > 0 ? (
                <WorkerTable workers={all} />
              ) : (
                <Empty title="No worker has joined">
                  Apps wait until one does. Start one with <code>kindling worker</code>.
                </Empty>
              )
            }
          </Loaded>
        </Card>
      </div>
      <CurrentApps />
    </>
  );
}
