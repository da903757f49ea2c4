import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { App } from "../../../../shared/protocol/app.ts";
import type { SqlResult } from "../../../../shared/protocol/sql-session.ts";
import { v1 } from "../data/api.ts";
import { useLive } from "../data/live.ts";
import { useOwnQueues } from "../data/queues.ts";
import { amend, href, hrefWith, useRoute } from "../data/route.ts";
import { useStore } from "../data/store.ts";
import { ActionButton } from "../ui/dialog.tsx";
import { Select } from "../ui/fields.tsx";
import { onControlEnter } from "../ui/keys.ts";
import { Empty, PageHead } from "../ui/layout.tsx";
import { Problem } from "../ui/notice.tsx";
import { Elapsed } from "../ui/time.tsx";
import { ask, endSession, sessionId } from "./session.ts";
import { SqlRows } from "./sql-result.tsx";
import { placeOf, statementsOf } from "./statements.ts";
import { useEditor } from "./use-editor.ts";

type Outcome =
  | { readonly kind: "none" | "cancelled" }
  | { readonly kind: "running"; readonly startedAt: string; readonly stop: AbortController }
  | { readonly kind: "answered"; readonly result: SqlResult; readonly tookMs: number }
  | { readonly kind: "failed"; readonly error: unknown };

const EXAMPLE =
  "SELECT id % 5 AS bucket, count(*) AS rows, sum(id) AS total\nFROM range(1000000)\nGROUP BY 1\nORDER BY 1";

function Running({ startedAt }: { readonly startedAt: string }): VNode {
  const id = useStore(sessionId);
  const { waitingFor } = useLive<App>(id && v1(["apps", id]), { everyMs: 1000 }).value ?? {};
  return (
    <Empty title={waitingFor ? `Waiting for ${waitingFor}` : "Running…"}>
      <Elapsed period={{ startedAt }} />
    </Empty>
  );
}

function Shown({ outcome }: { readonly outcome: Outcome }): VNode {
  if (outcome.kind === "answered") return <SqlRows {...outcome} />;
  if (outcome.kind === "failed") return <Problem error={outcome.error} />;
  return (
    <div class="card">
      {outcome.kind === "running" && <Running startedAt={outcome.startedAt} />}
      {outcome.kind === "cancelled" && <Empty title="Cancelled" />}
      {outcome.kind === "none" && (
        <Empty title="Rows appear here">
          Try <a href={hrefWith({ sql: EXAMPLE })}>an example</a>, or{" "}
          <a href={hrefWith({ sql: "SHOW TABLES" })}>list the tables</a>.
        </Empty>
      )}
    </div>
  );
}

export function SqlPage(): VNode {
  const [{ host, editor, error }, queues, id] = [useEditor(), useOwnQueues(), useStore(sessionId)];
  const { queue = queues[0] } = useRoute().query;
  const [outcome, setOutcome] = useState<Outcome>({ kind: "none" });
  const stopper = outcome.kind === "running" ? outcome.stop : undefined;
  useEffect(() => () => stopper?.abort(), [stopper]);

  const run = async (): Promise<void> => {
    if (!editor || stopper) return;
    const [text, { from, to }] = [editor.text(), editor.selection()];
    const statements = statementsOf(from === to ? text : placeOf(text, from) + text.slice(from, to));
    if (statements.length === 0) return;
    const [stop, began] = [new AbortController(), new Date()];
    setOutcome({ kind: "running", startedAt: began.toISOString(), stop });
    amend({ page: undefined });
    try {
      let result: SqlResult = { schema: [], rows: [] };
      for (const statement of statements) result = await ask(statement, queue, stop.signal);
      setOutcome({ kind: "answered", result, tookMs: Date.now() - began.getTime() });
    } catch (cause) {
      setOutcome(stop.signal.aborted ? { kind: "cancelled" } : { kind: "failed", error: cause });
    }
  };

  const actions = id ? (
    <>
      <a href={href(["apps", id], { tab: "sql" })}>Plans and logs</a>
      <ActionButton title="End session" work={() => endSession(id)} />
    </>
  ) : (
    queues.length > 1 && (
      <Select
        label="Queue"
        value={queue ?? ""}
        options={queues.map((name) => [name, name])}
        onChange={(name) => amend({ queue: name })}
      />
    )
  );
  return (
    <>
      <PageHead title="SQL" actions={actions} />
      <Problem error={error} />
      <div class="card editor">
        <div ref={host} onKeyDownCapture={onControlEnter(run)} />
        <footer class="actions">
          <button type="button" class="primary" onClick={() => (stopper ? stopper.abort() : run())}>
            {stopper ? "Cancel" : "Run"}
          </button>
          <small>
            <kbd>Ctrl</kbd> <kbd>Enter</kbd> runs the selection, or else every statement.
          </small>
        </footer>
      </div>
      <Shown outcome={outcome} />
    </>
  );
}
