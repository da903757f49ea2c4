import type { VNode } from "preact";
import type { Excerpt } from "../../../../shared/errors.ts";
import type { App } from "../../../../shared/protocol/app.ts";
import type { SqlResult } from "../../../../shared/protocol/sql-session.ts";
import { v1 } from "../data/api.ts";
import { useLive } from "../data/live.ts";
import { hrefWith } from "../data/route.ts";
import { useStore } from "../data/store.ts";
import { Source } from "../ui/excerpt.tsx";
import { Empty } from "../ui/layout.tsx";
import { Problem } from "../ui/notice.tsx";
import { Elapsed } from "../ui/time.tsx";
import { sessionId } from "./session.ts";
import { SqlRows } from "./sql-result.tsx";

export type Outcome =
  | { readonly kind: "none" | "cancelled" }
  | { readonly kind: "running"; readonly startedAt: string; readonly stop: AbortController }
  | { readonly kind: "answered"; readonly result: SqlResult; readonly tookMs: number }
  | { readonly kind: "failed"; readonly error: unknown; readonly excerpt: Excerpt | undefined };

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

export function Shown({ outcome }: { readonly outcome: Outcome }): VNode {
  if (outcome.kind === "answered") return <SqlRows {...outcome} />;
  if (outcome.kind === "failed")
    return <Problem error={outcome.error}>{outcome.excerpt && <Source excerpt={outcome.excerpt} />}</Problem>;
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
