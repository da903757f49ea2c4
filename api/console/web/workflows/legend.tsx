import type { VNode } from "preact";
import type { WorkflowRun } from "../../../../shared/protocol/workflow.ts";
import { words } from "../data/format.ts";
import { GLYPHS, toneOf } from "../ui/state.tsx";

/** What the cells of these runs' steps mean. */
export function Legend({ runs }: { readonly runs: readonly WorkflowRun[] }): VNode {
  const states = new Set(runs.flatMap(({ steps }) => Object.values(steps).map(({ state }) => state)));
  return (
    <p class="note legend">
      {[...Map.groupBy([...states].sort(), toneOf)].map(([tone, alike]) => (
        <span key={tone}>
          <i class={`cell ${tone}`} aria-hidden="true">
            {GLYPHS[tone]}
          </i>
          {alike.map(words).join(", ")}
        </span>
      ))}
    </p>
  );
}
