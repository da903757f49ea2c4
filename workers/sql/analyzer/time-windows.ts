/**
 * Resolves `window(time, duration, slide, start)`. As in Spark, it becomes a column of the input, and each row is
 * repeated for each window that it falls in.
 */

import { LIMITS } from "../../../shared/limits.ts";
import { fail } from "../common/errors.ts";
import { bind, siteOf } from "../functions/binding.ts";
import { ANY, ANY_TIMESTAMP, exactly, macro, nth, type Site } from "../functions/core/definition.ts";
import { isTimeWindow, microsOf } from "../functions/scalar/event-time.ts";
import { bigintOf, type Column, type Expr, literal } from "../plans/expr.ts";
import { fingerprint } from "../plans/fingerprint.ts";
import type { LogicalPlan } from "../plans/plan.ts";
import type { CallNode, Node, Select } from "../syntax/ast.ts";
import { parseSelectItem } from "../syntax/parser.ts";
import * as T from "../types/data-type.ts";
import { functionName } from "./calls.ts";
import { ProjectionLayers } from "./layers.ts";
import { type Environment, namedColumn, type ResolvedRelation } from "./scope.ts";

const TEXT = exactly(T.STRING);
const SIGNATURE = macro([ANY, TEXT, TEXT, TEXT], () => literal(null, T.VOID), { least: 2 });
const TIME = macro([ANY_TIMESTAMP], () => literal(null, T.VOID));

interface Windowing {
  readonly time: Expr;
  readonly duration: bigint;
  readonly slide: bigint;
  readonly offset: bigint;
}

/** Replaces a node's call of `window`. It returns the same node if there is no such call. */
function replaceWindowCall(node: Node, change: (call: CallNode) => Node): Node {
  if (node.kind === "call") return functionName(node) === "window" && !node.user ? change(node) : node;
  if (node.kind === "sql")
    return /\bwindow\s*\(/i.test(node.text) ? replaceWindowCall(parseSelectItem(node.text), change) : node;
  if (node.kind !== "alias" && node.kind !== "field" && node.kind !== "cast") return node;
  const operand = replaceWindowCall(node.operand, change);
  return operand === node.operand ? node : { ...node, operand };
}

function windowingOf(call: CallNode, input: ResolvedRelation, site: Site, env: Environment): Windowing {
  const given = call.args.map((arg) => env.analysis.resolve.expression(arg, { env, columns: input.columns }));
  const { args } = bind([SIGNATURE], given, site);
  const [duration = 0n, slide = duration, offset = 0n] = args
    .slice(1)
    .map((arg) => microsOf(String(site.constant(arg, "DATATYPE_MISMATCH.NON_FOLDABLE_INPUT")), "A window's size"));
  const refuse = (message: string): never => fail("DATATYPE_MISMATCH.PARAMETER_CONSTRAINT_VIOLATION", message);
  if (duration <= 0n || slide <= 0n) refuse("A window's duration and its slide must be above 0.");
  if (slide > duration) refuse("A window's slide cannot be longer than its duration.");
  if (offset >= slide || -offset >= slide) refuse("A window's start must be less than its slide.");
  if (duration > slide * BigInt(LIMITS.windowsPerRow))
    refuse(`A row can be in at most ${LIMITS.windowsPerRow} windows. Make the slide longer.`);
  const first = nth(args, 0);
  const time = isTimeWindow(first.type) ? site.call("window_time", first) : nth(bind([TIME], [first], site).args, 0);
  return { time, duration, slide, offset };
}

function withWindow(
  input: LogicalPlan,
  { duration, slide, offset, ...given }: Windowing,
  site: Site,
  env: Environment,
): readonly [LogicalPlan, Column] {
  let layers = new ProjectionLayers(input, env);
  const addColumn = (name: string, expr: Expr): Column => {
    const column = env.analysis.newColumn(name, expr.type);
    layers.add(column, expr);
    return column;
  };
  const time = addColumn("time", given.time);
  let start = addColumn("start", site.call("$aligned", time, bigintOf(slide), bigintOf(offset)));
  if (slide < duration) {
    const steps = Array.from({ length: Number((duration + slide - 1n) / slide) }, (_, step) => -BigInt(step) * slide);
    const back = env.analysis.newColumn("back", T.BIGINT);
    layers.unnest({ list: literal(steps, T.arrayOf(T.BIGINT)), column: "back" }, [back]);
    start = addColumn("start", site.call("$later", start, back));
  }
  const end = addColumn("end", site.call("$later", start, bigintOf(duration)));
  layers = new ProjectionLayers({ kind: "filter", input: layers.plan, condition: site.call("<", time, end) }, env);
  const bounds = site.call("named_struct", literal("start", T.STRING), start, literal("end", T.STRING), end);
  const cut = literal(
    `${Number(duration) / 1e6} s every ${Number(slide) / 1e6} s from ${Number(offset) / 1e6} s`,
    T.STRING,
  );
  const window = addColumn("window", site.call("$timeFrom", bounds, time, cut));
  // A row without a time has no window, and is dropped. Spark marks the column as nullable only for sliding windows.
  return [layers.plan, { ...window, nullable: slide < duration }];
}

export function withTimeWindows(
  select: Select,
  input: ResolvedRelation,
  env: Environment,
): readonly [Select, ResolvedRelation] {
  let found: { readonly print: string; readonly plan: LogicalPlan; readonly column: Column } | undefined;
  const change = (call: CallNode): Node => {
    const site = siteOf("window", { ...env, at: call.at });
    const windowing = windowingOf(call, input, site, env);
    const print = String([fingerprint(windowing.time), windowing.duration, windowing.slide, windowing.offset]);
    if (found && found.print !== print)
      fail("UNSUPPORTED_FEATURE", "One SELECT can have only one window(), since several would multiply its rows.");
    const [plan, column] = found ? [found.plan, found.column] : withWindow(input.plan, windowing, site, env);
    found = { print, plan, column };
    return { kind: "resolved", expr: column };
  };
  const groupBy = select.groupBy && {
    ...select.groupBy,
    keys: select.groupBy.keys.map((key) => replaceWindowCall(key, change)),
  };
  const isGroupedByIt = found !== undefined;
  const items = select.items.map((item) => replaceWindowCall(item, change));
  if (!found) return [select, input];
  const others = input.columns.filter(({ name }) => name.toLowerCase() !== "window");
  const columns = isGroupedByIt ? [...others, namedColumn(found.column)] : input.columns;
  return [
    { ...select, items, groupBy },
    { plan: found.plan, columns },
  ];
}
