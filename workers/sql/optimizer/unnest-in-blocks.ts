import { isCallOf } from "../plans/conditions.ts";
import { literal } from "../plans/expr.ts";
import { extend, type LogicalPlan, outputOf, selectColumns } from "../plans/plan.ts";
import { INT, isIntegral, partsOf } from "../types/data-type.ts";
import type { PlanBuilder } from "./builder.ts";
import { nodeRule, type Rule } from "./rule.ts";

function unnestInBlocks(node: LogicalPlan, builder: PlanBuilder): LogicalPlan {
  if (node.kind !== "unnest" || node.position || node.isOuter || !isIntegral(node.element.type)) return node;
  const { input, list } = node;
  if (input.kind !== "project" && input.kind !== "extend") return node;
  const sequence = input.columns.find(({ column }) => column.id === list.id)?.expr;
  if (!sequence || !isCallOf(sequence, "sequence")) return node;

  const { site } = builder;
  const blocks = builder.computed(site.call("$sequenceBlocks", ...sequence.args));
  const block = builder.columnLike({ type: partsOf(blocks.column.type)[0] ?? INT, text: "block" });
  const columns = input.columns.map((computed) => (computed.column.id === list.id ? blocks : computed));
  const ofBlocks = { ...node, input: { ...input, columns }, list: blocks.column, element: block };
  const bounds = [0, 1, 2].map((field) => site.call("$field", block, literal(field, INT)));
  const ofElements = { ...node, input: extend(ofBlocks, [{ column: list, expr: site.call("sequence", ...bounds) }]) };
  return selectColumns(ofElements, outputOf(node));
}

/**
 * Explodes a sequence of integers one block at a time. DuckDB makes the arrays of 2,048 rows before it explodes the
 * first, and long ones would not fit. The blocks come in order, so the rows do too.
 */
export const UNNEST_IN_BLOCKS: Rule = nodeRule("UnnestInBlocks", unnestInBlocks);
