import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Workflow, WorkflowRun, WorkflowSummary } from "../../../../shared/protocol/workflow.ts";
import { post, v1 } from "../data/api.ts";
import { go, href } from "../data/route.ts";
import { ActionButton, Dialog, Opener } from "../ui/dialog.tsx";
import { TextField } from "../ui/fields.tsx";
import { useParams } from "./params.tsx";
import { zoneOf } from "./steps.ts";

export function PauseButton({ workflow: { name, paused } }: { readonly workflow: WorkflowSummary }): VNode {
  const work = (): Promise<unknown> => post(v1(["workflows", name, paused ? "resume" : "pause"]));
  return <ActionButton title={paused ? "Resume" : "Pause"} work={work} />;
}

function TriggerDialog({ workflow, onClose }: { readonly workflow: Workflow; readonly onClose: () => void }): VNode {
  const [date, setDate] = useState("");
  const { fields, params } = useParams(workflow);
  const path = ["workflows", workflow.name];
  const trigger = async (): Promise<void> => {
    const run = await post<WorkflowRun>(v1([...path, "runs"]), { logicalDate: date || undefined, params });
    go(href(path, { run: run.id }));
  };
  return (
    <Dialog title={`Trigger ${workflow.name}`} onClose={onClose} action={["Trigger", trigger]}>
      {fields}
      <TextField
        label="Logical date"
        type="datetime-local"
        hint={`In ${zoneOf(workflow)}. Leave it empty for now.`}
        value={date}
        onChange={setDate}
      />
    </Dialog>
  );
}

export function TriggerButton({ workflow }: { readonly workflow: Workflow }): VNode {
  return (
    <Opener title="Trigger" look="primary">
      {(onClose) => <TriggerDialog workflow={workflow} onClose={onClose} />}
    </Opener>
  );
}
