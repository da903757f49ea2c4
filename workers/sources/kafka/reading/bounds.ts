/** Where reading starts or ends: the options startingOffsets, endingTimestamp and their like. */
import { KindlingError } from "../../../../shared/errors.ts";
import type { StreamOptions } from "../../../streaming/core/options.ts";
import { invalidOptions } from "../../../streaming/core/options.ts";
import type { Cluster } from "../client/cluster.ts";
import { EARLIEST, LATEST, nameOf, type PartitionOffset } from "../client/partitions.ts";
import { entriesIn } from "./subscription.ts";

const NAMED_OFFSETS = new Map([
  ["earliest", EARLIEST],
  ["latest", LATEST],
]);

export const boundOptions = (side: "starting" | "ending"): string[] =>
  ["Timestamp", "OffsetsByTimestamp", "Offsets"].map((name) => side + name);

export interface Bound {
  readonly option: string;
  /** An offset may also be EARLIEST or LATEST. */
  readonly unit: "offset" | "time";
  /** One value for all partitions, or a value for each by its name. */
  readonly value: number | ReadonlyMap<string, number>;
  /** Whether a time after a partition's last record is refused. Otherwise it means the partition's end. */
  readonly isStrict: boolean;
  /** The offsets that this consumer group has committed take precedence over `value`. */
  readonly group?: string | undefined;
}

function byPartition(option: string, text: string, minValue: number): Map<string, number> {
  const wrong = (): never =>
    invalidOptions(
      `The option ${option} must ${minValue < 0 ? "be earliest or latest, or " : ""}look like {"topic": {"0": 23}}.`,
    );
  const entries = (entriesIn(text) ?? wrong()).flatMap(([topic, numbers]) =>
    (entriesIn(JSON.stringify(numbers)) ?? wrong()).map(([partition, value]) =>
      typeof value === "number" && Number.isSafeInteger(value) && value >= minValue && /^\d+$/.test(partition)
        ? ([nameOf({ topic, partition: Number(partition) }), value] as const)
        : wrong(),
    ),
  );
  return new Map(entries);
}

export function offsetsBound(option: string, text: string): Bound {
  const value = NAMED_OFFSETS.get(text.toLowerCase());
  return { option, unit: "offset", value: value ?? byPartition(option, text, EARLIEST), isStrict: false };
}

/** If several of the options are given, the first counts, as in Spark. */
export function boundOf(options: StreamOptions, side: "starting" | "ending", otherwise: number): Bound {
  const option = boundOptions(side).find((name) => options.text(name) !== undefined);
  const isStrict =
    side === "starting" && options.oneOf("startingOffsetsByTimestampStrategy", ["error", "latest"]) !== "latest";
  if (!option) return { option: `${side}Offsets`, unit: "offset", value: otherwise, isStrict };
  const text = options.required(option).trim();
  if (option.endsWith("Offsets")) return offsetsBound(option, text);
  if (option.endsWith("ByTimestamp")) return { option, unit: "time", value: byPartition(option, text, 0), isStrict };
  if (!/^\d{1,15}$/.test(text)) invalidOptions(`The option ${option} must be milliseconds since 1970.`);
  return { option, unit: "time", value: Number(text), isStrict };
}

function checkCovers(option: string, given: ReadonlyMap<string, number>, partitions: readonly PartitionOffset[]): void {
  const names = new Set(partitions.map(nameOf));
  const [missing] = names.difference(given);
  const [extra] = new Set(given.keys()).difference(names);
  if (missing === undefined && extra === undefined) return;
  throw new KindlingError(
    "KAFKA_START_OFFSET_DOES_NOT_MATCH_ASSIGNED",
    `The option ${option} must have exactly the partitions that are read, but ${missing ? `lacks ${missing}` : `has ${extra}`}.`,
  );
}

export async function resolveOffsets(
  bound: Bound,
  partitions: readonly PartitionOffset[],
  cluster: Cluster,
): Promise<PartitionOffset[]> {
  const { option, unit, value, isStrict } = bound;
  if (typeof value !== "number") checkCovers(option, value, partitions);
  const givenFor = (position: PartitionOffset): number =>
    typeof value === "number" ? value : (value.get(nameOf(position)) as number);
  // The ends are asked for first, so that a record which arrives meanwhile is after them.
  const ends = await cluster.offsetsAt(partitions, LATEST);
  const found = await cluster.offsetsAt(partitions, unit === "time" ? givenFor : EARLIEST);
  const committed = bound.group
    ? await (await import("../client/group-offsets.ts")).committedOffsets(bound.group, partitions, cluster)
    : undefined;
  return partitions.map((position, index) => {
    const given = givenFor(position);
    const first = found[index] as number;
    const end = ends[index] as number;
    const resumed = committed?.get(nameOf(position)) ?? -1;
    if (committed && resumed >= first && resumed <= end) return { ...position, offset: resumed };
    if (unit === "offset" && given === EARLIEST) return { ...position, offset: first };
    if (unit === "offset") return { ...position, offset: given === LATEST ? end : given };
    if (first >= 0 || !isStrict) return { ...position, offset: first >= 0 ? first : end };
    throw new KindlingError(
      "KAFKA_NO_OFFSET_FOR_TIMESTAMP",
      `The Kafka partition ${nameOf(position)} has no record as late as ${option}. To start at its end, set ` +
        "startingOffsetsByTimestampStrategy to latest.",
    );
  });
}
