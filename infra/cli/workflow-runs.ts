import { KindlingClient } from "../../shared/client/client.ts";
import type { RunListOptions, WorkflowClient } from "../../shared/client/workflows.ts";
import { KindlingError } from "../../shared/errors.ts";
import type { Backfill, BackfillRequest, WorkflowRun } from "../../shared/protocol/workflow.ts";
import type { Params } from "../../shared/protocol/workflow-definition.ts";
import { assignment, invalidSetting, wholeNumber } from "./flags.ts";
import type { RemoteOptions } from "./options.ts";
import { print, table, timeBetween } from "./output.ts";

interface Options extends RemoteOptions {
  readonly wait?: boolean;
  readonly param?: readonly string[];
}

const clientOf = ({ url }: RemoteOptions): WorkflowClient => new KindlingClient({ url }).workflows;

const timeOf = ({ startedAt, endedAt }: Pick<WorkflowRun, "startedAt" | "endedAt">): string | undefined =>
  startedAt && timeBetween(startedAt, endedAt);

async function paramsOf(name: string, options: Options): Promise<Params | undefined> {
  if (!options.param) return undefined;
  const { params: defaults = {} } = (await clientOf(options).get(name)).definition;
  const pairs = options.param.map((text) => {
    const [key, value] = assignment("--param", text, "NAME=VALUE");
    if (typeof (defaults[key] ?? "") === "string") return [key, value];
    try {
      return [key, JSON.parse(value)];
    } catch {
      throw invalidSetting(`--param ${key}`, `JSON such as its default, ${JSON.stringify(defaults[key])}`, value);
    }
  });
  return Object.fromEntries(pairs);
}

async function printRun(found: WorkflowRun, options: Options): Promise<void> {
  const run = options.wait ? await clientOf(options).getRun(found.workflow, found.id, { wait: Infinity }) : found;
  const rows = Object.entries(run.steps).map(([name, step]) => {
    const note = step.waitingFor ? `waiting for ${step.waitingFor}` : step.error?.code;
    return [name, step.state, step.tries, timeOf(step), step.apps.at(-1), note];
  });
  const steps = table([["STEP", "STATE", "TRIES", "TIME", "APP", ""], ...rows]);
  print(run, () => [`${run.workflow} ${run.id}: ${run.state}`, steps, run.error?.message].filter(Boolean).join("\n\n"));
  if (options.wait && run.state !== "succeeded") process.exitCode = 1;
}

export async function trigger(name: string, options: Options & { readonly date?: string }): Promise<void> {
  const request = { logicalDate: options.date, params: await paramsOf(name, options) };
  await printRun(await clientOf(options).trigger(name, request), options);
}

export async function list(
  name: string,
  options: Options & Pick<RunListOptions, "state"> & { readonly limit?: string },
): Promise<void> {
  const query = { state: options.state, limit: wholeNumber("--limit", options.limit, 1, 1000) };
  const { runs } = await clientOf(options).listRuns(name, query);
  const rows = runs.map((run) => [
    run.id,
    run.state,
    run.startedAt,
    timeOf(run),
    run.error?.message.split("\n")[0]?.slice(0, 80),
  ]);
  print(runs, () => table([["ID", "STATE", "STARTED", "TIME", ""], ...rows]));
}

export async function status(name: string, reference: string | undefined, options: Options): Promise<void> {
  const client = clientOf(options);
  const run =
    reference === undefined
      ? (await client.listRuns(name, { limit: 1 })).runs[0]
      : await client.getRun(name, reference);
  if (!run) throw new KindlingError("RUN_NOT_FOUND", `The workflow ${name} has not run yet.`);
  await printRun(run, options);
}

export async function clear(
  name: string,
  run: string,
  steps: string[],
  options: Options & { readonly downstream: boolean; readonly latest?: boolean },
): Promise<void> {
  const request = {
    steps: steps.length > 0 ? steps : undefined,
    downstream: options.downstream,
    latest: options.latest,
  };
  await printRun(await clientOf(options).clear(name, run, request), options);
}

function printBackfills(value: unknown, all: readonly Backfill[]): void {
  const rows = all.map((one) => [
    one.id,
    one.state,
    one.from,
    one.to,
    one.dates,
    one.succeeded,
    one.failed,
    one.skipped,
  ]);
  print(value, () => table([["ID", "STATE", "FROM", "TO", "DATES", "SUCCEEDED", "FAILED", "SKIPPED"], ...rows]));
}

export async function kill(name: string, id: string, options: Options): Promise<void> {
  if (!id.startsWith("backfill-")) return printRun(await clientOf(options).killRun(name, id), options);
  const cancelled = await clientOf(options).cancelBackfill(name, id);
  printBackfills(cancelled, [cancelled]);
}

type BackfillOptions = Options &
  Pick<BackfillRequest, "from" | "to" | "rerun" | "dryRun"> & { readonly maxActiveRuns?: string };

export async function backfill(name: string, options: BackfillOptions): Promise<void> {
  const { from, to, rerun } = options;
  const maxActiveRuns = wholeNumber("--max-active-runs", options.maxActiveRuns, 1, 100);
  const client = clientOf(options);
  const request = { from, to, rerun, maxActiveRuns, params: await paramsOf(name, options) };
  if (options.dryRun) {
    const { dates } = await client.planBackfill(name, request);
    return print(dates, () =>
      table([["DATE", "ACTION", "STATE"], ...dates.map((one) => [one.logicalDate, one.action, one.state])]),
    );
  }
  const started = await client.backfill(name, request);
  const found = options.wait ? await client.getBackfill(name, started.id, { wait: Infinity }) : started;
  printBackfills(found, [found]);
  if (options.wait && found.state !== "succeeded") process.exitCode = 1;
}

export async function backfills(name: string, options: Options): Promise<void> {
  const all = await clientOf(options).listBackfills(name);
  printBackfills(all, all);
}
