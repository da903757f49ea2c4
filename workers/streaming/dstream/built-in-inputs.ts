/** The inputs that a StreamingContext has of its own. */
import { KindlingError } from "../../../shared/errors.ts";
import { KIB, MIB, plural } from "../../../shared/units.ts";
import type { FoundFile } from "../../engine/files/find-files.ts";
import { type Call, check, onBehalfOf } from "../../rdd/common/arguments.ts";
import { textLines } from "../../rdd/files/text-files.ts";
import { Lineage } from "../../rdd/lineage.ts";
import { withScanMetrics } from "../../rdd/plans/dataset.ts";
import { RDD } from "../../rdd/rdd.ts";
import type { SparkContext } from "../../rdd/spark-context.ts";
import type { StreamSource } from "../../sql/connector/stream-source.ts";
import { type FilesPosition, FilesSource } from "../inputs/files.ts";
import { linesOf, type SocketInput, SocketSource } from "../inputs/socket.ts";
import { empty } from "./empty.ts";
import type { Input } from "./input.ts";

/** Less input than this is not worth a task of its own. */
const MIN_TASK_BYTES = { socket: 256 * KIB, files: MIB };

const tasksFor = (sc: SparkContext, bytes: number, minBytes: number): number =>
  Math.max(1, Math.min(sc.defaultParallelism, Math.ceil(bytes / minBytes)));

export function socketInput(
  sc: SparkContext,
  call: Call,
  host: string,
  port: number,
): Input<string, unknown, number, SocketInput> {
  return {
    source: new SocketSource(host, port),
    isInMemory: true,
    async read(taken, objects) {
      const lines = await linesOf(taken, objects);
      const size = tasksFor(sc, typeof taken.text === "string" ? 0 : taken.text.size, MIN_TASK_BYTES.socket);
      return onBehalfOf(call, () => sc.parallelize(lines, size));
    },
  };
}

export function filesInput(
  sc: SparkContext,
  call: Call,
  path: string,
): Input<string, unknown, FilesPosition, readonly FoundFile[]> {
  const location = sc.driver.locate(path);
  return {
    source: new FilesSource({ location, format: "text", isRecursive: false, skipsExisting: true }),
    read(files) {
      const bytes = files.reduce((sum, { size }) => sum + size, 0);
      const dataset = withScanMetrics(textLines(files, tasksFor(sc, bytes, MIN_TASK_BYTES.files), {}), path, bytes);
      return sc.wrap(new Lineage(sc.driver, call, "kept", [], () => dataset));
    },
    amountOf: (files) => files.length,
  };
}

/** One batch's records. */
export type QueueItem<T> = RDD<T> | readonly T[];

export interface QueueOptions<T> {
  /** Whether a batch takes one item, which is the default, or all that wait. */
  readonly oneAtATime?: boolean | undefined;
  /** What a batch has when none waits. */
  readonly default?: QueueItem<T> | null | undefined;
}

/** A range of indexes in the queue. If it is empty, the batch has the default item. */
type Span = readonly [from: number, to: number];

export function checkItem(call: Call, item: unknown): void {
  check(call, Array.isArray(item) || item instanceof RDD, "each batch as an RDD or an array", item);
}

/**
 * The position is an index in the array, so a program that fills the array in the same way again resumes where it was.
 */
export function queueInput<T>(
  sc: SparkContext,
  call: Call,
  queue: readonly QueueItem<T>[],
  { oneAtATime = true, default: fallback }: QueueOptions<T>,
): Input<T, unknown, number, Span> {
  const defaults = fallback ? [fallback] : [];
  const itemsIn = ([from, to]: Span): QueueItem<T>[] => (from < to ? queue.slice(from, to) : defaults);
  const checkPosition = (position: number): number => {
    if (position <= queue.length) return position;
    throw new KindlingError(
      "QUEUE_TOO_SHORT",
      `${call.name} at ${call.site} has already taken ${plural(position, "item")}, but its array has ${queue.length}. ` +
        "Only add to the array, and to resume from a checkpoint, begin it with the same items.",
    );
  };
  const source: StreamSource<number, Span> = {
    description: "a queue",
    identity: "a queue",
    open: async ({ resumed = 0 }) => checkPosition(resumed),
    async next(from) {
      const end = oneAtATime
        ? Math.min(checkPosition(from) + 1, queue.length)
        : Math.max(checkPosition(from), queue.length);
      const items = itemsIn([from, end]);
      const lag = queue.length - end;
      for (const item of items) checkItem(call, item);
      const records = items.every(Array.isArray) ? items.reduce((sum, { length }) => sum + length, 0) : undefined;
      return { end, input: items.length > 0 ? [from, end] : undefined, size: 0, records, lag, isLimited: lag > 0 };
    },
    whenMore: async () => {},
  };
  return {
    source,
    isInMemory: !queue.some((item) => item instanceof RDD),
    read(span) {
      const rdds = itemsIn(span).flatMap((item) =>
        item instanceof RDD ? [item] : item.length > 0 ? [sc.parallelize(item as never[]) as RDD<T>] : [],
      );
      return rdds.length > 1 ? sc.union(rdds) : (rdds[0] ?? empty(sc));
    },
    amountOf: ([from, to]) => to - from,
  };
}
