import { KindlingError } from "../../../../shared/errors.ts";
import { nameOf, type PartitionOffset } from "../client/partitions.ts";

/** Records that were to be read and cannot be. */
export interface DataLoss {
  /** Spark's condition, below `KAFKA_DATA_LOSS`. */
  readonly kind:
    | "START_OFFSET_RESET"
    | "PARTITIONS_DELETED"
    | "PARTITION_OFFSET_CHANGED"
    | "COULD_NOT_READ_OFFSET_RANGE";
  readonly message: string;
  /** How many offsets are lost, as far as that is known. */
  readonly skipped: number;
}

export const gapIn = (position: PartitionOffset, until: number, kind: DataLoss["kind"], why: string): DataLoss => ({
  kind,
  message: `The offsets ${position.offset} to ${until - 1} of the Kafka partition ${nameOf(position)} are gone: ${why}.`,
  skipped: until - position.offset,
});

/** Fails if `failOnDataLoss` is set. Otherwise it warns, and returns how many offsets are skipped. */
export function handleDataLoss(
  { kind, message, skipped }: DataLoss,
  { failOnDataLoss }: { readonly failOnDataLoss: boolean },
): number {
  if (failOnDataLoss)
    throw new KindlingError(`KAFKA_DATA_LOSS.${kind}`, `${message} To go on regardless, set failOnDataLoss to false.`);
  console.warn(`${message} Reading goes on, since failOnDataLoss is false.`);
  return skipped;
}
