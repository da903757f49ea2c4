import type { VNode } from "preact";
import type { App } from "../../../../shared/protocol/app.ts";
import { duration, NONE } from "../data/format.ts";
import { useMayAct } from "../data/identity.ts";
import { href } from "../data/route.ts";
import { Empty } from "../ui/layout.tsx";
import { State } from "../ui/state.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { Ago, Elapsed } from "../ui/time.tsx";

function Name({ app: { id, name, waitingFor, error, state } }: { readonly app: App }): VNode {
  const note = waitingFor ? `Waiting for ${waitingFor}` : state === "failed" ? error?.message : undefined;
  return (
    <>
      <a href={href(["apps", id])} title={id}>
        {name}
      </a>
      {note && <small> {note.slice(0, 300)}</small>}
    </>
  );
}

const COLUMNS: readonly Column<App>[] = [
  { title: "Name", look: "wide", cell: (app) => <Name app={app} /> },
  { title: "State", cell: ({ state }) => <State state={state} /> },
  { title: "Queue", look: "minor", cell: ({ queue }) => queue },
  { title: "User", look: "minor", cell: ({ user }) => user },
  { title: "Submitted", look: "number minor", cell: ({ submittedAt }) => <Ago time={submittedAt} /> },
  { title: "Duration", look: "number", cell: (app) => <Elapsed period={app} /> },
  {
    title: "Core time",
    look: "number minor",
    cell: ({ usage }) => (usage.coreSeconds > 0 ? duration(usage.coreSeconds * 1000) : NONE),
  },
];

export function AppTable({ apps }: { readonly apps: readonly App[] }): VNode {
  return <Table label="Apps" columns={COLUMNS} rows={apps} keyOf={({ id }) => id} />;
}

export function NoApps(): VNode {
  return (
    <Empty title="No apps yet">
      {useMayAct() ? (
        <>
          <a href={href(["submit"])}>Submit a job</a>, <a href={href(["sql"])}>run some SQL</a>, or use{" "}
          <code>kindling submit</code>.
        </>
      ) : (
        "They appear here as they are submitted."
      )}
    </Empty>
  );
}
