import type { VNode } from "preact";
import type { Queue, Resources } from "../../../../shared/protocol/queue.ts";
import { parentQueue, queuePath } from "../../../../shared/protocol/queue-tree.ts";
import type { Worker } from "../../../../shared/protocol/worker.ts";
import { bytesOf } from "../../../../shared/units.ts";
import { bytes, count, figure } from "../data/format.ts";
import { href } from "../data/route.ts";
import { Meter } from "../ui/meter.tsx";
import { State } from "../ui/state.tsx";
import { type Column, PagedTable, Table } from "../ui/table.tsx";

function QueueName({ queue: { name, settings } }: { readonly queue: Queue }): VNode {
  return (
    <span style={{ paddingLeft: `${Math.max(0, queuePath(name).length - 2) * 16}px` }}>
      <a href={href(["apps"], { queue: name })}>{name}</a>
      {settings.stopped && <small> stopped</small>}
    </span>
  );
}

/** A queue without a limit of its own is drawn against the whole platform. */
export function QueueTable({ queues, capacity }: { queues: readonly Queue[]; capacity: Resources }): VNode {
  const meter = (show: (value: number) => string, used: number, all: number, most?: number, least?: number): VNode => {
    const text = `${show(used)}${most === undefined ? "" : ` of ${show(most)}`}${least ? `, min ${show(least)}` : ""}`;
    return <Meter used={used} most={most ?? all} least={least} text={text} />;
  };
  const against = (apps: number, most?: number): string => count(apps) + (most ? ` of ${count(most)}` : "");
  const columns: Column<Queue>[] = [
    { title: "Queue", cell: (queue) => <QueueName queue={queue} /> },
    {
      title: "Cores",
      cell: ({ used, settings }) => meter(figure, used.cores, capacity.cores, settings.maxCores, settings.minCores),
    },
    {
      title: "Memory",
      cell: ({ used, settings }) =>
        meter(bytes, used.memoryBytes, capacity.memoryBytes, bytesOf(settings.maxMemory), bytesOf(settings.minMemory)),
    },
    { title: "Running", look: "number", cell: (queue) => against(queue.runningApps, queue.settings.maxRunningApps) },
    { title: "Waiting", look: "number", cell: (queue) => against(queue.pendingApps, queue.settings.maxPendingApps) },
  ];
  const shown = queues.filter(({ name, settings }) => parentQueue(name) || Object.keys(settings).length > 0);
  return <Table label="Queues" columns={columns} rows={shown} keyOf={({ name }) => name} />;
}

const WORKER_COLUMNS: readonly Column<Worker>[] = [
  { title: "Worker", cell: ({ id, host, pid }) => <span title={`Process ${pid} on ${host}`}>{id}</span> },
  {
    title: "Cores",
    cell: ({ used, capacity }) => (
      <Meter used={used.cores} most={capacity.cores} text={`${used.cores} of ${capacity.cores}`} />
    ),
  },
  {
    title: "Memory",
    cell: ({ used: { memoryBytes: used }, capacity: { memoryBytes: most } }) => (
      <Meter used={used} most={most} text={`${bytes(used)} of ${bytes(most)}`} />
    ),
  },
  { title: "State", cell: ({ state }) => <State state={state} /> },
];

export function WorkerTable({ workers }: { readonly workers: readonly Worker[] }): VNode {
  return <PagedTable label="Workers" columns={WORKER_COLUMNS} rows={workers} keyOf={({ id }) => id} size={20} />;
}
