/** Runs that start by themselves. Each is made only when there is room for it, so a long backlog is just a date. */
import { consumeUpdates } from "../assets.ts";
import { backfillAction } from "../backfills.ts";
import { paramsOf } from "../definition/params.ts";
import { DEFAULT_MAX_ACTIVE_RUNS, type Plan } from "../definition/plan.ts";
import type { BackfillRecord } from "../records.ts";
import { addRun, freeDate, type Recipe, reopen } from "../runs.ts";
import type { WorkflowState } from "../state.ts";

/** Keeps a turn short when many dates have their runs already. */
const DATES_PER_TURN = 100;

const liveIn = (state: WorkflowState, backfill: string | undefined): number =>
  state.liveRuns.filter((run) => run.backfill === backfill).length;

const hasRoom = (state: WorkflowState, { definition }: Plan): boolean =>
  liveIn(state, undefined) < (definition.maxActiveRuns ?? DEFAULT_MAX_ACTIVE_RUNS);

const recipeOf = ({ head }: WorkflowState, plan: Plan): Recipe => ({
  version: head.version,
  plan,
  params: paramsOf(plan),
});

async function addTicks(state: WorkflowState, plan: Plan): Promise<void> {
  const { head, now } = state;
  for (let dates = 0; dates < DATES_PER_TURN; dates++) {
    const slot = plan.timetable.next(head, now);
    head.nextRunAt = slot?.intervalEnd;
    if (!slot || slot.intervalEnd > now) return state.wakeBy(slot?.intervalEnd);
    if (!hasRoom(state, plan)) return;
    if (!(await state.findRun(slot.logicalDate))) addRun(state, "scheduled", slot, recipeOf(state, plan));
    head.lastTick = slot.logicalDate;
  }
  state.wakeBy(now);
}

async function addAssetRun(state: WorkflowState, plan: Plan): Promise<void> {
  const { assets = [] } = plan.definition;
  const { start = 0, end } = plan.timetable;
  if (assets.length === 0 || !assets.every((asset) => state.updates.has(asset)) || state.now > end) return;
  if (state.now < start) return state.wakeBy(start);
  if (!hasRoom(state, plan)) return;
  addRun(state, "asset_triggered", plan.timetable.slotFor(await freeDate(state)), recipeOf(state, plan));
  consumeUpdates(state);
}

async function addBackfillRuns(state: WorkflowState, backfill: BackfillRecord): Promise<void> {
  const { id, version, params } = backfill;
  const plan = await state.plan(version);
  const recipe = { version, plan, params };
  for (let dates = 0; dates < DATES_PER_TURN; dates++) {
    const slot = plan.timetable.slotFrom(backfill.cursor);
    if (!slot || slot.logicalDate > backfill.to) {
      if (liveIn(state, id) === 0) backfill.state = backfill.failed > 0 ? "failed" : "succeeded";
      return;
    }
    if (liveIn(state, id) >= backfill.maxActiveRuns) return;
    const earlier = await state.findRun(slot.logicalDate);
    if (backfillAction(backfill, earlier) === "skip") backfill.skipped++;
    else {
      if (earlier) reopen(state, earlier, new Set(plan.steps.keys()), recipe);
      (earlier ?? addRun(state, "backfill", slot, recipe)).backfill = id;
    }
    backfill.cursor = slot.logicalDate + 1;
  }
  state.wakeBy(state.now);
}

export async function addDueRuns(state: WorkflowState): Promise<void> {
  if (!state.head.paused) {
    const plan = await state.plan();
    await addTicks(state, plan);
    await addAssetRun(state, plan);
  }
  for (const backfill of state.head.backfills) if (backfill.state === "running") await addBackfillRuns(state, backfill);
}
