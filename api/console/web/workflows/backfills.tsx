import type { VNode } from "preact";
import type { Backfill, Workflow } from "../../../../shared/protocol/workflow.ts";
import { post, v1 } from "../data/api.ts";
import { count, NONE } from "../data/format.ts";
import { useMayAct } from "../data/identity.ts";
import { useLive } from "../data/live.ts";
import { href } from "../data/route.ts";
import { Confirmed } from "../ui/dialog.tsx";
import { Empty } from "../ui/layout.tsx";
import { Meter } from "../ui/meter.tsx";
import { Loaded } from "../ui/notice.tsx";
import { isLive, State } from "../ui/state.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { Ago } from "../ui/time.tsx";
import { localDate } from "./steps.ts";

export function Backfills({ workflow }: { readonly workflow: Workflow }): VNode {
  const path = ["workflows", workflow.name];
  const mayAct = useMayAct();
  const found = useLive<{ backfills: Backfill[] }>(v1([...path, "backfills"]), { everyMs: 1000 });
  const columns: Column<Backfill>[] = [
    {
      title: "Dates",
      look: "wide",
      cell: ({ from, to }) => (
        <a href={href(path, { cursor: new Date(Date.parse(to) + 1).toISOString() })}>
          {localDate(workflow, from)} to {localDate(workflow, to)}
        </a>
      ),
    },
    { title: "State", cell: ({ state }) => <State state={state} /> },
    {
      title: "Done",
      cell: ({ dates, succeeded, failed, skipped }) => {
        const done = succeeded + failed + skipped;
        return <Meter used={done} most={dates} tone="good" text={`${count(done)} of ${count(dates)}`} />;
      },
    },
    { title: "Failed", look: "number minor", cell: ({ failed }) => failed || NONE },
    { title: "Left alone", look: "number minor", cell: ({ skipped }) => skipped || NONE },
    { title: "Started", look: "number minor", cell: ({ createdAt }) => <Ago time={createdAt} /> },
    {
      title: "",
      cell: (backfill) =>
        mayAct &&
        isLive(backfill) && (
          <Confirmed
            title="Stop"
            question="Stop this backfill?"
            work={() => post(v1([...path, "backfills", backfill.id, "cancel"]))}
          >
            Its runs are killed, and no more are made.
          </Confirmed>
        ),
    },
  ];
  return (
    <div class="card">
      <Loaded live={found}>
        {({ backfills }) =>
          backfills.length > 0 ? (
            <Table label="Backfills" columns={columns} rows={backfills} keyOf={({ id }) => id} />
          ) : (
            <Empty title="No backfills">A backfill runs a schedule’s ticks over a range of past dates.</Empty>
          )
        }
      </Loaded>
    </div>
  );
}
