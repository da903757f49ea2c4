import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { stringifyJson } from "../../../../shared/json.ts";
import type { BackfillPlan, Workflow } from "../../../../shared/protocol/workflow.ts";
import { post, request, v1 } from "../data/api.ts";
import { count, counted } from "../data/format.ts";
import { useFollowed } from "../data/live.ts";
import { go, href } from "../data/route.ts";
import { useSettled } from "../data/settled.ts";
import { Dialog, Opener } from "../ui/dialog.tsx";
import { type Option, SelectField, TextField } from "../ui/fields.tsx";
import { Loaded, Notice } from "../ui/notice.tsx";
import { useParams } from "./params.tsx";
import { localDate, zoneOf } from "./steps.ts";

const RERUNS: readonly Option[] = [
  ["none", "Leave them"],
  ["failed", "Run the failed ones again"],
  ["completed", "Run them all again"],
];

function Preview({ workflow, plan: { dates } }: { readonly workflow: Workflow; readonly plan: BackfillPlan }): VNode {
  const runs = dates
    .filter(({ action }) => action !== "skip")
    .map(({ logicalDate }) => localDate(workflow, logicalDate));
  return (
    <Notice tone="idle" title={`This makes ${counted(runs.length, "run")}`}>
      <p>
        {runs.length > 0 && `${[...new Set([runs[0], runs.at(-1)])].join(" to ")}, in ${zoneOf(workflow)}. `}
        {dates.length > runs.length && `Dates left as they are: ${count(dates.length - runs.length)}.`}
      </p>
    </Notice>
  );
}

function BackfillDialog({ workflow, onClose }: { readonly workflow: Workflow; readonly onClose: () => void }): VNode {
  const [from, setFrom] = useState("");
  const [to, setTo] = useState("");
  const [rerun, setRerun] = useState("none");
  const [atOnce, setAtOnce] = useState("");
  const { fields, params } = useParams(workflow);
  const path = v1(["workflows", workflow.name, "backfills"]);
  const body = { from, to, rerun, params, maxActiveRuns: atOnce ? Number(atOnce) : undefined };
  const asked = useSettled(from && to && stringifyJson(body));
  const plan = useFollowed<BackfillPlan>({
    key: asked || undefined,
    read: (_, signal) => request<BackfillPlan>(path, { method: "POST", body: { ...body, dryRun: true }, signal }),
  });
  const start = async (): Promise<void> => {
    await post(path, body);
    go(href(["workflows", workflow.name], { tab: "backfills" }));
  };
  return (
    <Dialog title={`Backfill ${workflow.name}`} onClose={onClose} action={["Start", start]}>
      <div class="fields">
        <TextField label="From" type="date" required value={from} onChange={setFrom} />
        <TextField label="To" type="date" required value={to} onChange={setTo} />
        <SelectField label="Dates that have run" options={RERUNS} value={rerun} onChange={setRerun} />
        <TextField
          label="Runs at once"
          type="number"
          placeholder="As the workflow"
          value={atOnce}
          onChange={setAtOnce}
        />
        {fields}
      </div>
      {asked && <Loaded live={plan}>{(value) => <Preview workflow={workflow} plan={value} />}</Loaded>}
    </Dialog>
  );
}

export function BackfillButton({ workflow }: { readonly workflow: Workflow }): VNode {
  return <Opener title="Backfill">{(onClose) => <BackfillDialog workflow={workflow} onClose={onClose} />}</Opener>;
}
