/** A task or the scheduler can say what ran short. What to do about it depends on the stage, which only the driver knows. */
import type { Failure } from "../../../shared/protocol/messages.ts";

export type Shortage = "memory" | "disk" | "result";

export type Adviser = (shortage: Shortage) => Promise<string> | string;

export const FOR_LARGE_SQL_RESULT = "Add a LIMIT, or write the rows to a table with CREATE TABLE ... AS.";

function shortageOf({ kind, error }: Failure): Shortage | undefined {
  if (kind === "memory") return "memory";
  if (error.code === "RESULT_TOO_LARGE") return "result";
  // A disk that is really full is a passing failure, and no fault of the stage's.
  return error.code === "DISK_FULL" && kind === "user" ? "disk" : undefined;
}

/** For the stage of an RDD, by the name of its action. */
export function rddAdvice(name: string, shortage: Shortage): string {
  if (shortage !== "result")
    return "More partitions help too, unless one key's values are too many: then use reduceByKey or aggregateByKey.";
  if (name === "toLocalIterator") return "Make each partition smaller with repartition, or raise that setting.";
  return name === "collect"
    ? "Write the data to storage instead, for example with saveAsTextFile, or use take or toLocalIterator."
    : "Ask for less, or raise that setting.";
}

export async function withAdvice(failure: Failure, advise: Adviser): Promise<Failure> {
  const shortage = shortageOf(failure);
  if (!shortage) return failure;
  const advice = await advise(shortage);
  const message = failure.error.message.replace(/( \(at [^()]*\))?$/, (place) => ` ${advice}${place}`);
  return { ...failure, error: { ...failure.error, message } };
}
