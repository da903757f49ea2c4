import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../../../../shared/errors.ts";
import type { SqlResult } from "../../../../shared/protocol/sql-session.ts";
import { useOwnQueues } from "../data/queues.ts";
import { amend, href, useRoute } from "../data/route.ts";
import { useStore } from "../data/store.ts";
import { ActionButton } from "../ui/dialog.tsx";
import { sqlExcerpt } from "../ui/excerpt.tsx";
import { Select } from "../ui/fields.tsx";
import { onControlEnter } from "../ui/keys.ts";
import { PageHead } from "../ui/layout.tsx";
import { Problem } from "../ui/notice.tsx";
import { type Outcome, Shown } from "./outcome.tsx";
import { ask, endSession, sessionId } from "./session.ts";
import { placeOf, statementsOf } from "./statements.ts";
import { useEditor } from "./use-editor.ts";

export function SqlPage(): VNode {
  const { host, editor, error } = useEditor();
  const queues = useOwnQueues();
  const id = useStore(sessionId);
  const { queue = queues[0] } = useRoute().query;
  const [outcome, setOutcome] = useState<Outcome>({ kind: "none" });
  const stopper = outcome.kind === "running" ? outcome.stop : undefined;
  useEffect(() => () => stopper?.abort(), [stopper]);

  const run = async (): Promise<void> => {
    if (!editor || stopper) return;
    const text = editor.text();
    const { from, to } = editor.selection();
    const statements = statementsOf(from === to ? text : placeOf(text, from) + text.slice(from, to));
    if (statements.length === 0) return;
    const stop = new AbortController();
    const began = new Date();
    setOutcome({ kind: "running", startedAt: began.toISOString(), stop });
    amend({ page: undefined });
    try {
      let result: SqlResult = { schema: [], rows: [] };
      for (const statement of statements) result = await ask(statement, queue, stop.signal);
      setOutcome({ kind: "answered", result, tookMs: Date.now() - began.getTime() });
    } catch (cause) {
      const excerpt = sqlExcerpt(text, messageOf(cause));
      setOutcome(stop.signal.aborted ? { kind: "cancelled" } : { kind: "failed", error: cause, excerpt });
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
