import type { VNode } from "preact";
import type { WorkflowSummary } from "../../../../shared/protocol/workflow.ts";
import { v1 } from "../data/api.ts";
import { NONE } from "../data/format.ts";
import { useMayAct } from "../data/identity.ts";
import { useLive } from "../data/live.ts";
import { href, useRoute } from "../data/route.ts";
import { Filter, matches } from "../ui/fields.tsx";
import { Empty, PageHead } from "../ui/layout.tsx";
import { Loaded } from "../ui/notice.tsx";
import { State } from "../ui/state.tsx";
import { type Column, PagedTable } from "../ui/table.tsx";
import { Ago } from "../ui/time.tsx";
import { PauseButton } from "./actions.tsx";
import { RecentRuns } from "./recent-runs.tsx";

const COLUMNS: readonly Column<WorkflowSummary>[] = [
  {
    title: "Name",
    look: "wide",
    cell: ({ name, description }) => (
      <>
        <a href={href(["workflows", name])}>{name}</a> <small>{description}</small>
      </>
    ),
  },
  { title: "Schedule", look: "minor", cell: ({ schedule }) => (schedule ? <code>{schedule}</code> : "By hand") },
  { title: "Recent runs", look: "minor", cell: (workflow) => <RecentRuns workflow={workflow} /> },
  {
    title: "Latest run",
    cell: ({ latestRun: run }) =>
      run ? (
        <>
          <State state={run.state} />{" "}
          <small class="minor">
            <Ago time={run.endedAt ?? run.createdAt} />
          </small>
        </>
      ) : (
        NONE
      ),
  },
  { title: "Active", look: "number minor", cell: ({ activeRuns }) => activeRuns || NONE },
  {
    title: "Next run",
    look: "minor",
    cell: ({ paused, nextRunAt }) => (paused ? <State state="paused" /> : nextRunAt ? <Ago time={nextRunAt} /> : NONE),
  },
];

const ACTIONS: Column<WorkflowSummary> = {
  title: "",
  look: "number",
  cell: (workflow) => <PauseButton workflow={workflow} />,
};

export function WorkflowsPage(): VNode {
  const { search } = useRoute().query;
  const found = useLive<{ workflows: WorkflowSummary[] }>(v1(["workflows"]), { everyMs: 2000 });
  const columns = useMayAct() ? [...COLUMNS, ACTIONS] : COLUMNS;
  const list = ({ workflows }: { workflows: WorkflowSummary[] }): VNode => {
    const rows = workflows.filter(({ name, description = "" }) => matches(`${name} ${description}`, search));
    if (rows.length > 0)
      return <PagedTable label="Workflows" columns={columns} rows={rows} keyOf={({ name }) => name} size={25} />;
    if (workflows.length > 0) return <Empty title="No workflow matches" />;
    return (
      <Empty title="No workflows yet">
        A workflow runs a graph of jobs on a schedule. Add one with <code>kindling workflow apply FILE</code>.
      </Empty>
    );
  };
  return (
    <>
      <PageHead title="Workflows" />
      <div class="filters">
        <Filter name="search" label="Search workflows" />
      </div>
      <div class="card">
        <Loaded live={found}>{list}</Loaded>
      </div>
    </>
  );
}
