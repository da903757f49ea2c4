/** Reads ranges of offsets. It holds two fetches at most: the one that is being worked through, and the next. */
import { inBackground, pause } from "../../../../shared/async.ts";
import { KIB, MIB } from "../../../../shared/units.ts";
import { dropDeadBuffers } from "../../../engine/executor/memory.ts";
import type { Task } from "../../../engine/executor/task.ts";
import { Unavailable } from "../../../engine/failures.ts";
import { type Cluster, sharedCluster } from "../client/cluster.ts";
import { brokerError, errorNameOf, unavailable } from "../client/errors.ts";
import { type Fetched, fetchFrom } from "../client/fetch.ts";
import type { Address, KafkaParams } from "../client/params.ts";
import {
  EARLIEST,
  EARLIEST_LOCAL,
  isSameTopic,
  LATEST,
  METADATA_LAG_MS,
  nameOf,
  type Range,
} from "../client/partitions.ts";
import { batchesIn, Records } from "../client/record-batch.ts";
import { type DataLoss, gapIn, handleDataLoss } from "./data-loss.ts";

const [MIN_FETCH_BYTES, MAX_FETCH_BYTES] = [16 * KIB, 4 * MIB];

export interface KafkaReadSpec {
  readonly params: KafkaParams;
  readonly failOnDataLoss: boolean;
  /** The accumulator that is told what is skipped, if any. */
  readonly skipsId: number | undefined;
}

/** What is left of a range. */
interface Cursor extends Range {
  offset: number;
  readonly rangeIndex: number;
}

interface Part {
  readonly range: Cursor;
  readonly batches: readonly Buffer[];
}

/**
 * The size of a record in the last batch read. Fetches are sized by it, since one that asks for more than its range
 * holds gets later records, only to drop them.
 */
let bytesPerOffset = KIB;

class RangeReader {
  readonly #cluster: Cluster;
  readonly #reading: KafkaReadSpec;
  readonly #task: Task;
  readonly #cursors: readonly Cursor[];
  /** The fetched parts are kept across the tries of one round, in which some leaders may answer and others not. */
  readonly #parts: Part[] = [];

  constructor(reading: KafkaReadSpec, ranges: readonly Range[], task: Task) {
    this.#cluster = sharedCluster(reading.params);
    this.#reading = reading;
    this.#task = task;
    this.#cursors = ranges.map((range, rangeIndex) => ({ ...range, rangeIndex }));
  }

  /** Fetches the next batches of every range. Returns undefined once all ranges are read. */
  async next(): Promise<Part[] | undefined> {
    if (this.#unfinished().length === 0) return undefined;
    await this.#cluster.retrying(async () => {
      const groups = await this.#cluster
        .byLeader(this.#unfinished())
        .catch((error: unknown) => this.#dropDeleted(error));
      const maxBytes = Math.ceil(MAX_FETCH_BYTES / groups.length);
      const fetches = groups.map(([leader, cursors]) => this.#fetch(leader, cursors, maxBytes));
      await Promise.allSettled(fetches);
      await Promise.all(fetches).catch((error: unknown) => this.#dropDeleted(error));
    });
    return this.#parts.splice(0);
  }

  /** Lists the first unfinished range of each partition. */
  #unfinished(): Cursor[] {
    const open = this.#cursors.filter(({ offset, until }) => offset < until);
    return [...Map.groupBy(open, nameOf).values()].map(([first]) => first as Cursor);
  }

  async #fetch(leader: Address, positions: readonly Cursor[], maxBytes: number): Promise<void> {
    const bytesOf = ({ offset, until }: Cursor): number =>
      Math.min(maxBytes, Math.ceil(MIN_FETCH_BYTES + 1.1 * bytesPerOffset * (until - offset)));
    const cluster = this.#cluster;
    const answers = await fetchFrom(cluster, cluster.connections, leader, { positions, bytesOf, maxBytes, waitMs: 0 });
    const hasMoved = positions.map((cursor, index) => this.#take(cursor, answers[index])).includes(true);
    for (const [index, cursor] of positions.entries()) {
      const { errorCode = 0 } = answers[index] ?? {};
      if (errorNameOf(errorCode) === "OFFSET_OUT_OF_RANGE") await this.#skipMissing(cursor, { isInRange: false });
      else if (errorCode !== 0) throw brokerError(errorCode, `give the records of ${nameOf(cursor)}`);
    }
    if (!hasMoved && answers[0]?.errorCode === 0) await this.#skipMissing(positions[0] as Cursor, { isInRange: true });
  }

  #take(cursor: Cursor, fetched: Fetched | undefined): boolean {
    const [batches, next] = fetched ? batchesIn(fetched, cursor) : [];
    if (!batches || next === undefined || next <= cursor.offset) return false;
    const [last] = batches.slice(-1);
    if (last) bytesPerOffset = last.length / (last.readInt32BE(23) + 1);
    this.#task.metrics.inputBytes += batches.reduce((sum, { length }) => sum + length, 0);
    this.#parts.push({ range: { ...cursor }, batches });
    cursor.offset = next;
    return true;
  }

  /** Finds out why there is nothing at the cursor, and moves it on. */
  async #skipMissing(cursor: Cursor, { isInRange }: { readonly isInRange: boolean }): Promise<void> {
    const offsetAt = async (time: number): Promise<number> =>
      (await this.#cluster.offsetsAt([cursor], time, { isCommittedOnly: false }))[0] as number;
    const earliest = await offsetAt(EARLIEST);
    const latest = await offsetAt(LATEST);
    const kind = "COULD_NOT_READ_OFFSET_RANGE";
    if (cursor.offset < earliest)
      return this.#skipLost(
        cursor,
        gapIn(cursor, Math.min(earliest, cursor.until), kind, `it now starts at ${earliest}`),
      );
    if (cursor.offset >= latest)
      return this.#skipLost(cursor, gapIn(cursor, cursor.until, kind, `it now ends at ${latest}`));
    // A broker before 4.0 may compact away the very end of a log. Tiered storage also answers with nothing, if it is slow.
    if (isInRange && cursor.offset >= (await offsetAt(EARLIEST_LOCAL)) && (await this.#isEmptyUpToEnd(cursor)))
      cursor.offset = Math.min(latest, cursor.until);
    else throw unavailable(`Kafka gives no records at the offset ${cursor.offset} of ${nameOf(cursor)}.`);
  }

  /** Asks again, now that the leader is known to have caught up. */
  async #isEmptyUpToEnd(cursor: Cursor): Promise<boolean> {
    const cluster = this.#cluster;
    const [visible = 0] = await cluster.offsetsAt([cursor], LATEST);
    const [[leader] = []] = await cluster.byLeader([cursor]);
    const request = { positions: [cursor], bytesOf: () => 1, maxBytes: 1, waitMs: 0 };
    const [again] = await fetchFrom(cluster, cluster.connections, leader as Address, request);
    return visible >= cursor.until && again?.errorCode === 0 && again.bytes.length === 0;
  }

  /** Gives up the ranges of topics that are gone. If there are none, the error has another cause. */
  async #dropDeleted(error: unknown): Promise<[]> {
    const findGone = async (): Promise<Cursor[]> => {
      const open = this.#cursors.filter(({ offset, until }) => offset < until);
      const topics = await this.#cluster.describe([...new Set(open.map(({ topic }) => topic))]);
      return open.filter(({ topic, topicId }) => !isSameTopic(topicId, topics.get(topic)?.id));
    };
    if (!(error instanceof Unavailable) || (await findGone()).length === 0) throw error;
    await pause(METADATA_LAG_MS);
    for (const cursor of await findGone())
      this.#skipLost(cursor, gapIn(cursor, cursor.until, "PARTITIONS_DELETED", "its topic has been deleted"));
    return [];
  }

  #skipLost(cursor: Cursor, loss: DataLoss): void {
    const { failOnDataLoss, skipsId } = this.#reading;
    const { updates } = this.#task;
    const gap: Range = { ...cursor, until: cursor.offset + handleDataLoss(loss, { failOnDataLoss }) };
    if (skipsId !== undefined) updates.set(skipsId, [...((updates.get(skipsId) as Range[] | undefined) ?? []), gap]);
    cursor.offset = gap.until;
  }
}

/** Yields the record batches of each fetch, each with the index of its range. A partition's batches come in order. */
export async function* readRanges(
  reading: KafkaReadSpec,
  ranges: readonly Range[],
  task: Task,
): AsyncGenerator<Iterable<readonly [Records, rangeIndex: number]>> {
  const reader = new RangeReader(reading, ranges, task);
  let next = reader.next();
  try {
    for (let parts = await next; parts; parts = await next) {
      next = inBackground(reader.next());
      // The request must be on its way before this thread is busy.
      await new Promise(setImmediate);
      yield parts
        .values()
        .flatMap(({ range, batches }) =>
          batches
            .values()
            .map((batch) => [new Records(batch, range, reading.params.checksCrcs), range.rangeIndex] as const),
        );
      dropDeadBuffers(task.memoryBytes);
    }
  } finally {
    // A fetch that is still under way must not count towards the process's next task.
    await next.catch(() => {});
  }
}
