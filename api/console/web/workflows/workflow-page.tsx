import type { VNode } from "preact";
import type { Workflow, WorkflowRun, WorkflowRunPage } from "../../../../shared/protocol/workflow.ts";
import { v1 } from "../data/api.ts";
import { useMayAct } from "../data/identity.ts";
import { useLive } from "../data/live.ts";
import { href, hrefWith, useRoute } from "../data/route.ts";
import { Choices, PageHead } from "../ui/layout.tsx";
import { Absent, Loaded } from "../ui/notice.tsx";
import { State } from "../ui/state.tsx";
import { PauseButton, TriggerButton } from "./actions.tsx";
import { BackfillButton } from "./backfill-dialog.tsx";
import { Backfills } from "./backfills.tsx";
import { Definition } from "./definition.tsx";
import { NextRuns } from "./next-runs.tsx";
import { RunGrid } from "./run-grid.tsx";
import { RunPanel } from "./run-panel.tsx";
import { StepGraph } from "./step-graph.tsx";

const TABS = { "": "Runs", backfills: "Backfills", definition: "Definition" };
const PARENT = ["Workflows", href(["workflows"])] as const;
const SHOWN_RUNS = 25;

function Runs({ workflow }: { readonly workflow: Workflow }): VNode {
  const { run: wanted, cursor, state } = useRoute().query;
  const { name, activeRuns } = workflow;
  const page = useLive<WorkflowRunPage>(v1(["workflows", name, "runs"], { limit: SHOWN_RUNS, cursor, state }), {
    everyMs: activeRuns > 0 ? 1000 : 5000,
    keepsLast: true,
  });
  const listed = page.value?.runs.find(({ id }) => id === (wanted ?? id));
  // A link may name a run that is not on this page.
  const other = useLive<WorkflowRun>(
    wanted && page.value && !listed ? v1(["workflows", name, "runs", wanted]) : undefined,
    {
      everyMs: 2000,
    },
  );
  const run = listed ?? other.value;
  return (
    <div class="with-aside">
      <div class="stack">
        <Loaded live={page}>{(value) => <RunGrid workflow={workflow} page={value} chosen={run} />}</Loaded>
        <StepGraph workflow={workflow} run={run} />
      </div>
      <aside>
        {(run || other.error !== undefined) && (
          <Loaded live={{ ...other, value: run }}>{(value) => <RunPanel workflow={workflow} run={value} />}</Loaded>
        )}
        <NextRuns workflow={workflow} />
      </aside>
    </div>
  );
}

function Shown({ workflow }: { readonly workflow: Workflow }): VNode {
  const { name, description, schedule, paused, definition } = workflow;
  const { tab = "" } = useRoute().query;
  const tabs = Object.entries(TABS).map(([one, title]) => ({
    title,
    target: hrefWith({ tab: one, page: undefined }),
    isCurrent: one === tab,
  }));
  const actions = (
    <>
      <PauseButton workflow={workflow} />
      {(definition.schedule ?? definition.every) !== undefined && <BackfillButton workflow={workflow} />}
      <TriggerButton workflow={workflow} />
    </>
  );
  return (
    <>
      <PageHead
        title={name}
        parent={PARENT}
        badge={paused && <State state="paused" />}
        actions={useMayAct() && actions}
      >
        {schedule && <code>{schedule}</code>}
        {description && <span>{description}</span>}
      </PageHead>
      <Choices label="Parts of the workflow" look="tabs" choices={tabs} />
      {tab === "backfills" ? (
        <Backfills workflow={workflow} />
      ) : tab === "definition" ? (
        <Definition workflow={workflow} />
      ) : (
        <Runs workflow={workflow} />
      )}
    </>
  );
}

export function WorkflowPage({ name }: { readonly name: string }): VNode {
  const { value, error } = useLive<Workflow>(v1(["workflows", name]), { everyMs: 2000 });
  return value ? <Shown workflow={value} /> : <Absent title={name} parent={PARENT} error={error} />;
}
