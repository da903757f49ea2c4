/**
 * Words the advice for a stage of a query that is skewed, spills or does not fit. It names only what would help that
 * stage.
 */

import { shortened } from "../../../shared/redaction/redactor.ts";
import { formatSize } from "../../../shared/units.ts";
import { FOR_LARGE_SQL_RESULT } from "../../engine/driver/shortage.ts";
import { getScanPartitions } from "../connector/scans.ts";
import { scansOf } from "../plans/traits.ts";
import type { Fragment } from "./fragment.ts";
import { type HotKey, type KeyedOperator, keyedOperatorsIn, MAX_TEXT_CHARS } from "./hot-keys.ts";
import { stageReadBy } from "./materialized-stage.ts";
import type { Sizing } from "./sizing.ts";

const HOT_KEY_REMEDIES: Readonly<Record<KeyedOperator["kind"], string>> = {
  aggregate:
    "Filter that key out, add a column to the grouping, or use an aggregate that keeps less than every value, such as count or max.",
  window: "Filter that key out, or add a column to PARTITION BY.",
  exchange: "Filter that key out, or add a column to those that the rows are partitioned or sorted by.",
  join: "Filter that key out, or join its rows on their own and add them with a union.",
};

const countText = (count: number): string => count.toLocaleString("en-US");

export function hotKeyAdvice({ operator, condition, rows, taskRows }: HotKey): string {
  const share = `${countText(rows)} of its task's ${countText(taskRows)} rows have the key ${condition}`;
  return `${share}, and ${operator.text} needs them all in one task. ${HOT_KEY_REMEDIES[operator.kind]}`;
}

/** Long strings take far more memory than is estimated for them, so a small step would seldom be enough. */
const smallerTasksText = ({ taskBytes }: Sizing): string =>
  `lower spark.sql.adaptive.advisoryPartitionSizeInBytes from ${formatSize(taskBytes)}, say to ${Math.ceil(taskBytes / 32 / 1024)}k`;

function howToDivide(
  { plan, size, picks, isSizeGiven }: Fragment,
  sizing: Sizing,
  repartition: string,
): string | undefined {
  if (isSizeGiven) return "raise the number of partitions in its repartition or coalesce";
  const scans = scansOf(plan);
  const stages = scans.filter((scan) => size === 1 || picks.has(getScanPartitions(scan))).map(stageReadBy);
  if (stages.some((stage) => stage && stage.partitioning.kind !== "whole")) {
    const lower = smallerTasksText(sizing);
    const raise = "raise spark.sql.shuffle.partitions";
    if (sizing.partitions === undefined) return lower;
    return sizing.coalesces ? `${raise} and ${lower}` : raise;
  }
  if (stages.every(Boolean)) return undefined;
  const readsFiles = scans
    .map(getScanPartitions)
    .some((partitions) => partitions.origin === "files" && picks.has(partitions));
  if (size > 1 && readsFiles) return "lower spark.sql.files.maxPartitionBytes, with files that can be split";
  return repartition;
}

/** Advises a repartition, which helps because a query that has one is never left to one task. */
function repartitionText(keys: string, sizing: Sizing, isSqlOnly: boolean): string {
  const inSql = `read its input from a subquery with DISTRIBUTE BY ${keys || "a column of many values"}, and ${smallerTasksText(sizing)}`;
  return isSqlOnly ? inSql : `call repartition on its input with a number${keys && ` and ${keys}`}, or in SQL ${inSql}`;
}

/** Gives the advice for a stage in which no key is known to be hot. */
export function partitionAdvice(fragment: Fragment, sizing: Sizing, isSqlOnly: boolean): string {
  const operators = keyedOperatorsIn(fragment.plan);
  const unkeyed = operators.find(({ keys }) => keys.length === 0);
  if (unkeyed) {
    const clause = unkeyed.kind === "window" ? "PARTITION BY" : "GROUP BY";
    return `Without ${clause}, ${unkeyed.text} needs all the rows in one task. Give it a key, or fewer rows.`;
  }
  const operator = operators.find(({ kind }) => kind === "aggregate") ?? operators[0];
  const keys = shortened(operator?.keys.map(({ text }) => text).join(", ") ?? "", MAX_TEXT_CHARS);
  const how = howToDivide(fragment, sizing, repartitionText(keys, sizing, isSqlOnly));
  if (!how) return "Its work cannot be divided among more tasks, so give it fewer rows or columns.";
  const limit = operator
    ? ` That does not divide the rows of one value of ${keys}, which ${operator.text} needs together.`
    : "";
  return `To divide its rows among more tasks, ${how}.${limit}`;
}

export const tooLargeAdvice = (isSqlOnly: boolean): string =>
  isSqlOnly
    ? FOR_LARGE_SQL_RESULT
    : "Take fewer rows with limit(), save them with the DataFrame's write, or raise that setting.";
