/** One request for some of a stage's tasks, from encoding their inputs to decoding their results. */
import { inBackground, mapLimited } from "../../../shared/async.ts";
import { KindlingError } from "../../../shared/errors.ts";
import type { Appetite, Failure, StageRequest } from "../../../shared/protocol/messages.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { formatSize } from "../../../shared/units.ts";
import { type Class, sharedClasses } from "../closures/classes.ts";
import { encodeValue } from "../codec/frames.ts";
import { failureOf, InputLost } from "../failures.ts";
import { type PayloadHead, Shipment, type TaskInput, type TaskResult, type Updates } from "../payload.ts";
import type { Driver } from "./driver.ts";

export interface PlannedTask {
  readonly partition: number;
  readonly split: unknown;
  /** The worker that has its input at hand. */
  readonly prefer: string | undefined;
}

export interface RoundPlan extends Pick<PayloadHead, "stageId" | "size" | "site" | "task"> {
  readonly name: string;
  readonly tasks: readonly PlannedTask[];
  readonly completedBefore: number;
  readonly appetite: Appetite | undefined;
  /** How many more bytes the results may come to. */
  readonly roomBytes: number;
}

export interface Finished<R = unknown> {
  readonly partition: number;
  readonly value: R;
  readonly updates: Updates;
  readonly workerId: string;
  readonly bytes: number;
}

export function resultTooLarge(limitBytes: number): KindlingError {
  return new KindlingError(
    "RESULT_TOO_LARGE",
    `The action brings more than ${formatSize(limitBytes)} to the driver (spark.driver.maxResultSize).`,
  );
}

function encodePayload(driver: Driver, { stageId, size, site, task, tasks }: RoundPlan): Buffer {
  const inputs = tasks.map(({ partition, split }) => encodeValue([partition, split] satisfies TaskInput));
  const offsets = new Float64Array(inputs.length + 1);
  for (const [place, input] of inputs.entries()) offsets[place + 1] = (offsets[place] as number) + input.length;
  // After the inputs, whose encoding may have shared more classes.
  const classes = sharedClasses.size > 0 ? driver.pack([...sharedClasses], "A class of the data") : undefined;
  return Buffer.concat([encodeValue({ stageId, size, site, classes, task, offsets } satisfies PayloadHead), ...inputs]);
}

/** A class that cannot travel is an error only for the stages whose own inputs hold it. */
function payloadOf(driver: Driver, plan: RoundPlan): Buffer {
  const travels = (shared: Class): boolean => {
    try {
      return Boolean(driver.pack(shared, ""));
    } catch {
      return false;
    }
  };
  try {
    return encodePayload(driver, plan);
  } catch {
    for (const stuck of [...sharedClasses].filter((shared) => !travels(shared))) sharedClasses.delete(stuck);
    return encodePayload(driver, plan);
  }
}

function rangesOf(tasks: readonly PlannedTask[]): StageRequest["ranges"] {
  const ranges: { from: number; to: number; prefer: string | undefined }[] = [];
  for (const [place, { prefer }] of tasks.entries()) {
    const last = ranges.at(-1);
    if (last && last.prefer === prefer) last.to++;
    else ranges.push({ from: place, to: place + 1, prefer });
  }
  return ranges;
}

/** Returns the tasks that finished, which may be only some even without a failure. */
export async function runRound(
  driver: Driver,
  plan: RoundPlan,
  signal: AbortSignal,
): Promise<{ readonly finished: Finished[]; readonly failure: Failure | undefined }> {
  const { folder } = driver.scratch;
  const { stageId, name, completedBefore, appetite } = plan;
  // Tasks that prefer one worker lie together, so that the scheduler keeps a span for each worker and not each task.
  const tasks = [...Map.groupBy(plan.tasks, ({ prefer }) => prefer).values()].flat();
  const key = driver.newRequestKey();
  const bytes = payloadOf(driver, { ...plan, tasks });
  const [payload] = await Promise.all([Shipment.send(folder, `stages/${key}`, bytes), driver.scratch.flush()]);
  signal.throwIfAborted();

  const arrivals: { place: number; workerId: string; shipment: Shipment }[] = [];
  let { roomBytes } = plan;
  let failure = await driver.requests.submit(
    { key, stageId, name, completedBefore, ...appetite, ranges: rangesOf(tasks), payload },
    ({ place, workerId, result }) => {
      const shipment = new Shipment(folder, result);
      arrivals.push({ place, workerId, shipment });
      roomBytes -= shipment.size;
      return roomBytes < 0 ? failureOf(resultTooLarge(driver.maxResultBytes), "", plan.site) : undefined;
    },
    signal,
  );

  const finished: Finished[] = [];
  await mapLimited(roomBytes < 0 ? [] : arrivals, 8, async ({ place, workerId, shipment }) => {
    try {
      const [value, updates] = await shipment.value<TaskResult>();
      finished.push({
        partition: (tasks[place] as PlannedTask).partition,
        value,
        updates,
        workerId,
        bytes: shipment.size,
      });
    } catch (error) {
      if (!(error instanceof InputLost)) throw error;
      failure ??= failureOf(error, "");
    }
  });
  const spent = [new Shipment(folder, payload), ...arrivals.map(({ shipment }) => shipment)];
  inBackground(storage.remove(spent.filter(({ isStored }) => isStored).map(({ location }) => location)));
  return { finished, failure };
}
