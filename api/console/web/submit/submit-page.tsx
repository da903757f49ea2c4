import type { VNode } from "preact";
import { useMemo, useRef } from "preact/hooks";
import type { App } from "../../../../shared/protocol/app.ts";
import { randomId } from "../../../../shared/protocol/ids.ts";
import { useAction } from "../data/action.ts";
import { request, token, v1 } from "../data/api.ts";
import { useOwnQueues } from "../data/queues.ts";
import { go, href, hrefWith, useRoute } from "../data/route.ts";
import { Store, useStore } from "../data/store.ts";
import { SelectField, TextField, type TextOptions } from "../ui/fields.tsx";
import { onControlEnter } from "../ui/keys.ts";
import { Card, Choices, PageHead } from "../ui/layout.tsx";
import { Problem } from "../ui/notice.tsx";
import { type Draft, EXAMPLE, KINDS, type Kind, specOf } from "./draft.ts";

/** It outlives the page, to be changed and submitted again. Settings may hold passwords, so no link or storage has it. */
const kept = new Store<Draft>({ code: EXAMPLE });
token.listen(() => kept.set({ code: EXAMPLE }));

const PROGRAM_FIELDS: Readonly<Record<Kind, readonly [label: string, TextOptions]>> = {
  code: ["TypeScript", { rows: 14, hint: "What its default export returns is the app’s result." }],
  sql: ["Statements", { rows: 14, hint: "With semicolons between. The last one’s rows are the app’s result." }],
  file: [
    "Path or URL",
    { placeholder: "s3://jobs/report.ts", hint: "A program or a .sql file that workers can read." },
  ],
};

export function SubmitPage(): VNode {
  const draft = useStore(kept);
  const queues = useOwnQueues();
  const { query } = useRoute();
  const kind = query.kind === "sql" || query.kind === "file" ? query.kind : "code";
  const queue = draft.queue ?? queues[0] ?? "";
  const { run, isBusy, error } = useAction();
  const form = useRef<HTMLFormElement>(null);
  // biome-ignore lint/correctness/useExhaustiveDependencies: the same form sent again, after a lost reply, is one app
  const key = useMemo(() => randomId(20), [draft, kind, queue]);

  const submit = (event: Event): void => {
    event.preventDefault();
    void run(async () => {
      const body = specOf(kind, { ...draft, queue });
      const app = await request<App>(v1(["apps"]), { method: "POST", body, headers: { "Idempotency-Key": key } });
      go(href(["apps", app.id]));
    });
  };
  const setter =
    (name: string) =>
    (text: string): void =>
      kept.set({ ...kept.value, [name]: text });
  const field = (name: string, label: string, options: TextOptions = {}): VNode => (
    <TextField key={name} label={label} value={draft[name] ?? ""} onChange={setter(name)} {...options} />
  );
  const kinds = Object.entries(KINDS).map(([one, title]) => ({
    title,
    target: hrefWith({ kind: one }),
    isCurrent: one === kind,
  }));
  const [label, options] = PROGRAM_FIELDS[kind];

  return (
    <form class="stack" ref={form} onSubmit={submit} onKeyDown={onControlEnter(() => form.current?.requestSubmit())}>
      <PageHead title="Submit a job" />
      <div class="with-aside">
        <Card title="What to run" aside={<Choices label="Kind" look="switch" choices={kinds} />}>
          <div class="form">
            {field(kind, label, { ...options, required: true })}
            <div class="fields">
              {field("args", "Arguments", { rows: 3, hint: "One on each line." })}
              {field("conf", "Settings", { rows: 3, hint: "One name=value on each line." })}
            </div>
            <Problem error={error} />
          </div>
          <footer class="actions">
            <button type="submit" class="primary" aria-disabled={isBusy}>
              Submit
            </button>
          </footer>
        </Card>
        <Card title="How to run it">
          <div class="form">
            {field("name", "Name")}
            <div class="fields">
              <SelectField
                label="Queue"
                value={queue}
                options={queues.map((name) => [name, name])}
                onChange={setter("queue")}
              />
              {field("priority", "Priority", { type: "number", placeholder: "0" })}
              {field("maxCores", "Most cores", { type: "number", placeholder: "No limit" })}
              {field("maxMemory", "Most memory", { placeholder: "No limit" })}
              {field("taskCores", "Task cores", { type: "number", placeholder: "1" })}
              {field("taskMemory", "Task memory", { placeholder: "512m" })}
              {field("driverMemory", "Driver memory", { placeholder: "512m" })}
              {field("timeout", "Timeout", { placeholder: "Such as 2h" })}
              {field("maxAttempts", "Most attempts", { type: "number" })}
              {field("secrets", "Secrets", { placeholder: "Their names" })}
            </div>
          </div>
        </Card>
      </div>
    </form>
  );
}
