import type { VNode } from "preact";
import type { WorkflowRunPage, WorkflowSummary } from "../../../../shared/protocol/workflow.ts";
import { request, v1 } from "../data/api.ts";
import { dateTime, words } from "../data/format.ts";
import { useFollowed } from "../data/live.ts";
import { href } from "../data/route.ts";
import { GLYPHS, toneOf } from "../ui/state.tsx";

const SHOWN_RUNS = 10;

/** Read again only when the summary shows a change, since a list has many of these. */
export function RecentRuns({ workflow }: { readonly workflow: WorkflowSummary }): VNode {
  const { name, latestRun, activeRuns } = workflow;
  const { value } = useFollowed<WorkflowRunPage>({
    key: latestRun && [latestRun.id, latestRun.state, latestRun.endedAt, activeRuns].join(),
    read: (_, signal) => request(v1(["workflows", name, "runs"], { limit: SHOWN_RUNS }), { signal }),
    everyMs: activeRuns > 0 ? 5000 : undefined,
    keepsLast: true,
  });
  return (
    <span class="recent-runs">
      {value?.runs.toReversed().map(({ id, state, logicalDate }) => (
        <a
          key={id}
          href={href(["workflows", name], { run: id })}
          class={`cell ${toneOf(state)}`}
          title={`${dateTime(logicalDate)}: ${words(state)}`}
          aria-label={`Run of ${dateTime(logicalDate)}: ${words(state)}`}
          tabIndex={-1}
        >
          {GLYPHS[toneOf(state)]}
        </a>
      ))}
    </span>
  );
}
