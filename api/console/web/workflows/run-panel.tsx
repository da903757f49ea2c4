import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Workflow, WorkflowRun } from "../../../../shared/protocol/workflow.ts";
import { post, v1 } from "../data/api.ts";
import { words } from "../data/format.ts";
import { useMayAct } from "../data/identity.ts";
import { href, useRoute } from "../data/route.ts";
import { Confirmed, Dialog, Opener } from "../ui/dialog.tsx";
import { Checkbox } from "../ui/fields.tsx";
import { Card, type Fact, Facts } from "../ui/layout.tsx";
import { isLive, State } from "../ui/state.tsx";
import { textOf } from "../ui/text.tsx";
import { Ago, Elapsed } from "../ui/time.tsx";
import { localDate, type Step, stepIn } from "./steps.ts";

interface Props {
  readonly workflow: Workflow;
  readonly run: WorkflowRun;
}

function ClearDialog({ workflow, run, steps, onClose }: Props & { steps: string[]; onClose: () => void }): VNode {
  const [downstream, setDownstream] = useState(true);
  const [latest, setLatest] = useState(false);
  const clear = (): Promise<unknown> =>
    post(v1(["workflows", workflow.name, "runs", run.id, "clear"]), { steps, downstream, latest });
  return (
    <Dialog
      title={`Clear ${steps.length > 3 ? `${steps.length} steps` : steps.join(", ")}?`}
      onClose={onClose}
      action={["Clear", clear]}
    >
      <p>Cleared steps of the run of {localDate(workflow, run.logicalDate)} run again.</p>
      <Checkbox label="Also the steps that follow" value={downstream} onChange={setDownstream} />
      {run.version !== workflow.version && (
        <Checkbox label="Go on with today’s definition" value={latest} onChange={setLatest} />
      )}
    </Dialog>
  );
}

function ClearButton({ title, ...props }: Props & { title: string; steps: string[] }): VNode {
  return <Opener title={title}>{(onClose) => <ClearDialog {...props} onClose={onClose} />}</Opener>;
}

function StepCard({ name, step, ...props }: Props & { name: string; step: Step }): VNode {
  const apps = step.apps.map((id) => (
    <a key={id} href={href(["apps", id])}>
      {id}{" "}
    </a>
  ));
  return (
    <Card title={`Step ${name}`} aside={<State state={step.state} />}>
      <Facts
        look="list"
        facts={[
          ["Waiting for", step.waitingFor],
          ["Duration", step.startedAt && <Elapsed period={step} />],
          ["Tries", step.tries],
          [apps.length > 1 ? "Apps" : "App", apps.length > 0 && apps],
        ]}
      />
      {step.error && <p class="note message bad">{step.error.message}</p>}
      <footer class="actions">
        {apps.length > 0 && (
          <a class="button" href={href(["apps", step.apps.at(-1) ?? ""], { tab: "logs" })}>
            Logs
          </a>
        )}
        {useMayAct() && <ClearButton {...props} title="Clear step" steps={[name]} />}
      </footer>
    </Card>
  );
}

export function RunPanel(props: Props): VNode {
  const { workflow, run } = props;
  const { step: name = "" } = useRoute().query;
  const step = stepIn(run.steps, name);
  const names = Object.keys(run.steps);
  const failed = names.filter((one) => ["failed", "killed"].includes(run.steps[one]?.state ?? ""));
  const interval = [run.dataIntervalStart, run.dataIntervalEnd].map((time) => localDate(workflow, time));
  const kill = (): Promise<unknown> => post(v1(["workflows", workflow.name, "runs", run.id, "kill"]));
  return (
    <>
      {step && <StepCard {...props} name={name} step={step} />}
      <Card title={`Run of ${localDate(workflow, run.logicalDate)}`} aside={<State state={run.state} />}>
        <Facts
          look="list"
          facts={[
            ["Kind", words(run.kind)],
            ["Covers", interval[0] !== interval[1] && interval.join(" to ")],
            ["Started", run.startedAt && <Ago time={run.startedAt} />],
            ["Duration", run.startedAt && <Elapsed period={run} />],
            ["Deadline", run.missedDeadline && "Missed"],
            ...Object.entries(run.params).map(([key, value]): Fact => [`params.${key}`, textOf(value)]),
          ]}
        />
        {run.error && <p class="note message bad">{run.error.message}</p>}
        {useMayAct() && (
          <footer class="actions">
            {failed.length > 0 && <ClearButton {...props} title="Clear failed" steps={failed} />}
            <ClearButton {...props} title="Clear all" steps={names} />
            {isLive(run) && (
              <Confirmed title="Kill run" question="Kill this run?" work={kill}>
                Its apps are killed, and its other steps do not start.
              </Confirmed>
            )}
          </footer>
        )}
      </Card>
    </>
  );
}
