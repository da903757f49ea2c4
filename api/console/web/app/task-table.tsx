import type { VNode } from "preact";
import type { StageStatus, TaskPage, TaskStatus } from "../../../../shared/protocol/status.ts";
import { v1 } from "../data/api.ts";
import { dateTime, duration } from "../data/format.ts";
import { useLive } from "../data/live.ts";
import { hrefWith, numberIn, useRoute } from "../data/route.ts";
import { Card, Choices, Empty } from "../ui/layout.tsx";
import { Loaded } from "../ui/notice.tsx";
import { State } from "../ui/state.tsx";
import { type Column, Pager, Table } from "../ui/table.tsx";
import { sizeColumns } from "./metrics.ts";

const PAGE_SIZE = 25;
const STATES = [undefined, "running", "succeeded", "failed", "killed"] as const;

const COLUMNS: readonly Column<TaskStatus>[] = [
  {
    title: "Task",
    sort: "index",
    cell: ({ index, attempt, speculative }) => (
      <>
        {index} <small>{speculative ? "speculative" : attempt > 0 && `retry ${attempt}`}</small>
      </>
    ),
  },
  { title: "State", cell: ({ state }) => <State state={state} /> },
  { title: "Worker", look: "minor", cell: ({ workerId }) => workerId },
  { title: "Started", look: "number minor", sort: "startedAt", cell: ({ startedAt }) => dateTime(startedAt).slice(11) },
  { title: "Duration", look: "number", sort: "durationMs", cell: ({ durationMs }) => duration(durationMs) },
];

const ERROR: Column<TaskStatus> = {
  title: "Error",
  look: "wide",
  cell: ({ error }) => <small title={error}>{error}</small>,
};

/** The API sorts and pages, so a stage of any size costs one page. */
export function TaskTable(props: { appId: string; stage: StageStatus; everyMs: number | undefined }): VNode {
  const { appId, stage, everyMs } = props;
  const { sort = "-durationMs", state, page } = useRoute().query;
  const offset = ((numberIn(page) || 1) - 1) * PAGE_SIZE;
  const path = v1(["apps", appId, "stages", stage.id, stage.attempt, "tasks"], {
    sort,
    state,
    offset,
    limit: PAGE_SIZE,
  });
  const found = useLive<TaskPage>(path, { everyMs, keepsLast: true });
  const states = STATES.map((one) => ({
    title: one ?? "all",
    target: hrefWith({ state: one, page: undefined }),
    isCurrent: one === state,
  }));
  const columns = [...COLUMNS, ...sizeColumns<TaskStatus>([stage.metrics]), ...(stage.tasks.failed > 0 ? [ERROR] : [])];
  return (
    <Card title="Tasks" aside={<Choices label="State of the tasks" look="switch" choices={states} />}>
      <Loaded live={found}>
        {({ tasks, total }) => (
          <>
            {total > 0 ? (
              <Table label="Tasks" columns={columns} rows={tasks} order={sort} />
            ) : (
              <Empty title="No such task" />
            )}
            <Pager offset={offset} size={PAGE_SIZE} total={total} />
          </>
        )}
      </Loaded>
    </Card>
  );
}
