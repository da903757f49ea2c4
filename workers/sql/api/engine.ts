import type { Driver } from "../../engine/driver/driver.ts";
import { jobErrorOf } from "../../engine/failures.ts";
import { type Call, callOf } from "../../rdd/common/arguments.ts";
import type * as Actions from "../commands/actions.ts";
import { loadExtensions } from "../common/extensions.ts";
import type { QueryExecution } from "../execution/query-execution.ts";
import type { SessionState } from "../session/state.ts";

/** Does work that needs the analyzer, which is loaded by the first such call. Its errors name the program's line. */
export async function withEngine<R>(
  state: SessionState,
  given: string | Call,
  work: (actions: typeof Actions, execution: QueryExecution) => R | Promise<R>,
): Promise<R> {
  const call = typeof given === "string" ? callOf(given) : given;
  return asAction(state.driver, call, async () => {
    const [actions] = await Promise.all([import("../commands/actions.ts"), loadExtensions()]);
    return work(actions, actions.beginExecution(state, call));
  });
}

/** Runs `work` as an action, whose errors name the call's line. `work` may be called again; see `Driver.during`. */
export const asAction = <R>(driver: Driver, call: Call, work: () => Promise<R>): Promise<R> =>
  placedAt(call, () => driver.during(call, work));

/** Runs `work`, and adds the call's line to any error that it throws. */
export async function placedAt<R>({ site }: Call, work: () => Promise<R>): Promise<R> {
  try {
    return await work();
  } catch (error) {
    throw jobErrorOf(error, site);
  }
}
