import { rerank } from "./queues.ts";
import { typicalTaskMs } from "./stages.ts";
import type { Stage, State } from "./state.ts";

/** Near the end of a stage, offers a copy of each straggler to another worker. The first to finish wins. */
export function speculate(state: State, stage: Stage): void {
  const { app, record } = stage;
  const { speculation } = app.record;
  if (!speculation || record.completed < Math.floor(speculation.quantile * record.total)) return;
  const typicalMs = typicalTaskMs(stage);
  if (typicalMs === undefined) return;

  for (const grant of stage.grants) {
    const { span } = grant;
    const patienceMs = Math.max(speculation.minRuntimeMs, speculation.multiplier * typicalMs * (span.to - span.from));
    if (grant.speculated || state.now - grant.grantedAt <= patienceMs) continue;
    grant.speculated = true;
    record.pending.push({ ...span, attempt: span.attempt + 1, prefer: undefined, twinOf: grant.id });
    state.changed.grants.add(grant.id);
    state.changed.stages.add(record.key);
    rerank(app);
  }
}
