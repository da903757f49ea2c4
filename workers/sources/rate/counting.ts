/** Rows for trying things out: a `value` that counts from 0, and a `timestamp`. */

import { partitionsOf } from "../../engine/driver/stage.ts";
import { cutAt } from "../../rdd/plans/reshape.ts";
import { defineFormatTask } from "../../sql/connector/format-tasks.ts";
import type { StreamSource } from "../../sql/connector/stream-source.ts";
import type { StreamTable } from "../../sql/connector/stream-table.ts";
import type { TableProvider } from "../../sql/connector/table.ts";
import { scanPartitionsOf } from "../../sql/connector/table.ts";
import { listSql } from "../../sql/dialect/sql-types.ts";
import { ordinalsOf } from "../../sql/plans/plan.ts";
import { BIGINT, recordOf, TIMESTAMP } from "../../sql/types/data-type.ts";

/**
 * The next row's value and time. The rate may change between runs, so the time is stored rather than computed from the
 * value.
 */
export interface Position {
  readonly value: number;
  readonly time: number;
}

export interface Count extends Position {
  readonly count: number;
  readonly stepMs: number;
}

const counting = defineFormatTask(
  "rate",
  "count",
  async (
    [{ value, time, stepMs }, ordinals]: readonly [Count, readonly number[]],
    bounds: readonly (readonly [number, number])[],
  ) => {
    const columns = [
      `make_timestamp(1000 * floor(${time}::DOUBLE + n * ${stepMs}::DOUBLE + 0.5)::BIGINT)`,
      `n + ${value}`,
    ];
    const ranges = [[0, 0], ...bounds].map((range) => `SELECT * FROM range(${range})`).join(" UNION ALL ");
    return `SELECT ${listSql(ordinals.map((ordinal) => columns[ordinal] as string))} FROM (${ranges}) AS t(n)`;
  },
);

export function countingTable(
  source: StreamSource<Position, Count>,
  partitions: number | undefined,
): StreamTable<Count> {
  const scan = (input: Count): TableProvider => ({
    label: "rate",
    access: partitions ? "opaque" : "native",
    identity: undefined,
    estimate: () => ({ rows: input.count, columns: [] }),
    open(wanted, { slots }) {
      const size = partitions ?? slots;
      const bounds = partitionsOf(size).map((at) => [[cutAt(at, size, input.count), cutAt(at + 1, size, input.count)]]);
      return scanPartitionsOf(counting([input, ordinalsOf(wanted)]), bounds);
    },
  });
  const show = ({ value }: Position): number => value;
  return { source: { ...source, show }, schema: recordOf({ timestamp: TIMESTAMP, value: BIGINT }), scan };
}
