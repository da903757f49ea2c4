import type { VNode } from "preact";
import type { Workflow, WorkflowRun } from "../../../../shared/protocol/workflow.ts";
import { words } from "../data/format.ts";
import { hrefWith, useRoute } from "../data/route.ts";
import { Graph, type GraphNode } from "../ui/graph.tsx";
import { Card } from "../ui/layout.tsx";
import { Mark } from "../ui/state.tsx";
import { usePage } from "../ui/table.tsx";
import { Elapsed } from "../ui/time.tsx";
import { SHOWN_STEPS, stepIn, stepNames } from "./steps.ts";

export function StepGraph({ workflow, run }: { workflow: Workflow; run: WorkflowRun | undefined }): VNode {
  const { step: chosen } = useRoute().query;
  const { rows: names } = usePage(stepNames(workflow, []), SHOWN_STEPS);
  const nodes = names.map((name): GraphNode => {
    const [step, { after = [], sensor, triggerRule } = {}] = [
      stepIn(run?.steps, name),
      workflow.definition.steps[name],
    ];
    const state = step?.state ?? "pending";
    return {
      id: name,
      state,
      target: run && hrefWith({ run: run.id, step: name }),
      isSelected: name === chosen,
      content: (
        <>
          <Mark state={state} />
          <strong title={name}>{name}</strong>
          <small>{step?.startedAt && <Elapsed period={step} />}</small>
          <span>{[sensor ? "sensor" : "job", triggerRule, step && words(state)].filter(Boolean).join(" · ")}</span>
        </>
      ),
      parents: [...new Set(after)].map((parent) => [parent]),
    };
  });
  return (
    <Card title="Graph">
      <Graph nodes={nodes} size={{ width: 184, height: 58 }} />
    </Card>
  );
}
