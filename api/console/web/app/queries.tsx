import type { VNode } from "preact";
import type { App } from "../../../../shared/protocol/app.ts";
import type { QueryPlan, QueryStatus } from "../../../../shared/protocol/status.ts";
import { v1 } from "../data/api.ts";
import { bytes, counted, duration } from "../data/format.ts";
import { useLive } from "../data/live.ts";
import { numberIn, useRoute } from "../data/route.ts";
import { Graph, type GraphNode } from "../ui/graph.tsx";
import { Card, Empty } from "../ui/layout.tsx";
import { Loaded } from "../ui/notice.tsx";
import { Picker } from "../ui/picker.tsx";
import { isLive, Mark } from "../ui/state.tsx";
import { Code } from "../ui/text.tsx";
import { queryHref, stageHref } from "./links.ts";
import { PlanText } from "./plan-text.tsx";

type Step = QueryPlan["stages"][number];

const sizesOf = ({ rows, bytes: size }: Step): string[] => [
  ...(rows === undefined ? [] : [counted(rows, "row")]),
  ...(size ? [bytes(size)] : []),
];

function nodesOf(appId: string, plan: QueryPlan): GraphNode[] {
  return plan.stages.map((step) => {
    const { number, stageId, isReused, durationMs, tasks, output } = step;
    const state = isReused ? "skipped" : durationMs === undefined ? plan.state : "succeeded";
    return {
      id: String(number),
      state,
      target: stageId === undefined ? undefined : stageHref(appId, stageId),
      isSelected: false,
      content: (
        <>
          <Mark state={state} />
          <strong>Stage {number}</strong>
          <small>{isReused ? "reused" : durationMs !== undefined && duration(durationMs)}</small>
          <span title={output}>
            {counted(tasks, "task")}, {output}
          </span>
          <small class="foot">{sizesOf(step).join(" · ")}</small>
        </>
      ),
      parents: step.reads.map((read) => [String(read)]),
    };
  });
}

function PlanStage({ appId, step }: { readonly appId: string; readonly step: Step }): VNode {
  const { number, stageId, tasks, output, isReused, durationMs, notes, plan } = step;
  const figures = [
    counted(tasks, "task"),
    output,
    isReused && "reused",
    ...sizesOf(step),
    durationMs && duration(durationMs),
  ];
  const aside = (
    <>
      <span class="faint">{figures.filter(Boolean).join(" · ")}</span>
      {stageId !== undefined && <a href={stageHref(appId, stageId)}>Tasks</a>}
    </>
  );
  return (
    <Card title={`Stage ${number}`} aside={aside}>
      {notes.map((note) => (
        <p key={note} class="note">
          {note}
        </p>
      ))}
      <PlanText plan={plan} />
    </Card>
  );
}

export function Queries({ app, queries }: { readonly app: App; readonly queries: readonly QueryStatus[] }): VNode {
  const wanted = numberIn(useRoute().query.query);
  const query = queries.find(({ id }) => id === wanted) ?? queries.at(-1);
  const plan = useLive<QueryPlan>(query && v1(["apps", app.id, "queries", query.id]), {
    everyMs: query && isLive(query) ? 1000 : undefined,
  });
  if (!query) {
    return (
      <div class="card">
        <Empty title="No query">The plans of SQL statements and DataFrames appear here.</Empty>
      </div>
    );
  }
  const items = queries.map((one) => ({
    ...one,
    title: `Query ${one.id}`,
    text: one.description,
    target: queryHref(app.id, one.id),
  }));
  return (
    <>
      <div class="card split">
        <Picker label="Queries" items={items} currentId={query.id} />
        <section aria-label="Plan">
          <Code text={query.description.trim()} />
          {query.error && <p class="note message bad">{query.error}</p>}
          <Loaded live={plan}>
            {(value) =>
              value.stages.length > 0 ? (
                <Graph nodes={nodesOf(app.id, value)} size={{ width: 208, height: 82 }} />
              ) : (
                <Empty title={isLive(value) ? "No stage yet" : "It ran no stage"} />
              )
            }
          </Loaded>
        </section>
      </div>
      {plan.value?.stages.map((step) => (
        <PlanStage key={step.number} appId={app.id} step={step} />
      ))}
    </>
  );
}
