import { within } from "../../shared/async.ts";
import type { KindlingClient } from "../../shared/client/client.ts";
import { ApiError } from "../../shared/client/transport.ts";
import type { App } from "../../shared/protocol/app.ts";
import type { JobSpec } from "../../shared/protocol/job-spec.ts";
import { formatDuration } from "../../shared/units.ts";
import { answer, type Finding, failure, ok, sentenceOf, warning } from "./finding.ts";

/** The shuffle is too large to travel inline, so it goes through storage. The query needs DuckDB in a task. */
const PROGRAM = `export default async (spark) => [
  await spark.sparkContext.range(0, 20000, 1, 2).repartition(2).sum(),
  (await (await spark.sql("SELECT sum(id) AS n FROM range(20000)")).first()).n,
].join()`;
const ANSWER = "199990000,199990000";
/** For the platform to say that the app's time is up. */
const GRACE_MS = 5000;

function findingOf({ id, state, result, error, submittedAt, endedAt = "" }: App): Finding {
  const took = formatDuration(Date.parse(endedAt) - Date.parse(submittedAt));
  if (state === "succeeded" && result === ANSWER) return ok("job", `A shuffle and a query ran in ${took}.`);
  const cause = error ? `${error.code}: ${sentenceOf(error.message)}` : `It gave ${JSON.stringify(result)}.`;
  return failure("job", `The trial app ${id} went wrong. ${cause} The workers' logs say more.`);
}

/** Runs a small app. Its own timeout ends it should this process not live to. */
export async function runTrial(
  client: KindlingClient,
  owner: Pick<JobSpec, "user" | "queue">,
  timeoutMs: number,
): Promise<Finding> {
  try {
    const spec = { ...owner, name: "doctor", code: PROGRAM, timeout: `${2 * timeoutMs + GRACE_MS}ms` };
    const { id } = await answer(timeoutMs, client.submit(spec));
    const app = await answer(timeoutMs + GRACE_MS, client.get(id, { wait: timeoutMs / 1000 }));
    if (app.endedAt) return findingOf(app);
    await within(GRACE_MS, client.kill(id));
    const late = `The trial app ${id} did not end in ${formatDuration(timeoutMs)}`;
    if (app.waitingFor?.startsWith("a larger worker"))
      return failure("job", `${late}: it waited for ${app.waitingFor}. Give a worker more --memory.`);
    return app.waitingFor
      ? warning("job", `${late}: it waited for ${app.waitingFor}. Try another --queue, or a longer --timeout.`)
      : failure("job", `${late}. See the workers' logs, or try a longer --timeout.`);
  } catch (cause) {
    return cause instanceof ApiError && cause.status < 500
      ? warning("job", `The trial app was refused. ${sentenceOf(cause)} Try another --queue, or a submitter's token.`)
      : failure("job", `The trial app could not be followed. ${sentenceOf(cause)} See the API's log.`);
  }
}
