/**
 * Resolves `input_file_name()` and the related functions. Spark answers them from the file that the task is reading, so
 * they know a row's file until rows are exchanged or gathered. Here the scan's `INPUT_FILE` column is carried up to the
 * same points.
 */

import { fail } from "../common/errors.ts";
import { bottomUpFunction } from "../common/graphs.ts";
import { INPUT_FILE } from "../connector/input-file.ts";
import { siteOf } from "../functions/binding.ts";
import { valueOfConstant } from "../functions/evaluate.ts";
import { INPUT_FILE_FUNCTIONS } from "../functions/scalar/input-file.ts";
import { isCallOf } from "../plans/conditions.ts";
import type { Column, Expr } from "../plans/expr.ts";
import { literal } from "../plans/expr.ts";
import { rewriter } from "../plans/expr-walk.ts";
import type { LogicalPlan, PlanOf, SharedQuery } from "../plans/plan.ts";
import { inputsOf, kept, mapExprs, outputOf, project, selectColumns, withInputs } from "../plans/plan.ts";
import { hasWindows } from "../plans/traits.ts";
import { eachQuery } from "../plans/walk.ts";
import { INT } from "../types/data-type.ts";
import type { Environment } from "./scope.ts";

const NAMES = Object.keys(INPUT_FILE_FUNCTIONS);

export const callsInputFile = ({ analysis }: Environment): boolean =>
  NAMES.some((name) => analysis.inputs.words.has(name));

interface TracedPlan {
  readonly plan: LogicalPlan;
  /** The plan's column that has each row's file, if the file is still known. */
  readonly file?: Column | undefined;
  /** How many tables of files one row may have been made from. */
  readonly sources: number;
}

function keepsFile(node: LogicalPlan): boolean {
  if (node.kind === "sort") return node.isLocal === true;
  if (node.kind === "repartition") return !node.shuffles;
  return node.kind !== "aggregate" && node.kind !== "limit" && !hasWindows(node);
}

class FileTracer {
  readonly #env: Environment;
  /** Maps each finished query to its form that also outputs the file. A reference to a CTE uses that form. */
  readonly #queries = new Map<LogicalPlan, TracedPlan>();
  readonly #shared = new Map<number, SharedQuery>();

  constructor(env: Environment) {
    this.#env = env;
  }

  traceQuery(query: LogicalPlan): LogicalPlan {
    const traced = bottomUpFunction(inputsOf, (node: LogicalPlan, resultOf: (input: LogicalPlan) => TracedPlan) =>
      this.#trace(node, inputsOf(node).map(resultOf)),
    )(query);
    const plan = selectColumns(traced.plan, outputOf(query));
    this.#queries.set(plan, traced);
    return plan;
  }

  #trace(node: LogicalPlan, inputs: readonly TracedPlan[]): TracedPlan {
    if (node.kind === "scan") {
      const file = node.output.find(({ id }) => this.#env.analysis.inputFileIds.has(id));
      return { plan: node, file, sources: file ? 1 : 0 };
    }
    if (node.kind === "shared") return this.#traceShared(node);
    if (node.kind === "setOperation" && node.operator === "union" && node.isAll) return this.#traceUnion(node, inputs);
    const sources = inputs.reduce((sum, input) => sum + input.sources, 0);
    if (node.kind === "distinct" || node.kind === "setOperation") {
      const compared = inputsOf(node).map((old, index) =>
        selectColumns((inputs[index] as TracedPlan).plan, outputOf(old)),
      );
      return {
        plan: withInputs(node, compared),
        sources: node.kind === "setOperation" && node.operator === "union" ? mostSources(inputs) : sources,
      };
    }
    const isLeftOnly = node.kind === "join" && (node.type === "semi" || node.type === "anti");
    const file = (isLeftOnly ? inputs.slice(0, 1) : inputs).find((input) => input.file)?.file;
    const changed = withInputs(
      node,
      inputs.map(({ plan }) => plan),
    );
    const plan = mapExprs(
      changed,
      rewriter((part) => this.#answer(part, file, sources)),
    );
    if (!file || !keepsFile(node)) return { plan, sources };
    return { plan: plan.kind === "project" ? project(plan.input, [...plan.columns, kept(file)]) : plan, file, sources };
  }

  #answer(part: Expr, file: Column | undefined, sources: number): Expr | undefined {
    if (!isCallOf(part, ...NAMES)) return undefined;
    if (sources > 1)
      fail(
        "MULTI_SOURCES_UNSUPPORTED_FOR_EXPRESSION",
        `${part.text} has more than one table of files below it. Call it before the join, or use _metadata.`,
      );
    const withoutFile = literal(valueOfConstant(part, this.#env.settings), part.type, part.text);
    if (!file) return withoutFile;
    const site = siteOf(part.name, this.#env);
    return site.call("coalesce", site.call("$field", file, literal(NAMES.indexOf(part.name), INT)), withoutFile);
  }

  #traceShared(node: PlanOf<"shared">): TracedPlan {
    const traced = node.shared && !node.shared.step ? this.#queries.get(node.shared.plan) : undefined;
    if (!node.shared || !traced?.file) return { plan: node, sources: traced?.sources ?? 0 };
    const shared = this.#shared.get(node.id) ?? { id: node.id, plan: this.#withFileLast(traced, node.shared.plan) };
    this.#shared.set(node.id, shared);
    const file = this.#newFileColumn();
    return { plan: { ...node, shared, output: [...node.output, file] }, file, sources: traced.sources };
  }

  #traceUnion(node: PlanOf<"setOperation">, inputs: readonly TracedPlan[]): TracedPlan {
    const sources = mostSources(inputs);
    if (!inputs.some(({ file }) => file))
      return {
        plan: withInputs(
          node,
          inputs.map(({ plan }) => plan),
        ),
        sources,
      };
    const file = this.#newFileColumn();
    const sides = inputs.map((input, index) => this.#withFileLast(input, node.inputs[index] as LogicalPlan));
    return { plan: { ...node, inputs: sides, output: [...node.output, file] }, file, sources };
  }

  /** Projects the traced plan to the original plan's columns, followed by the file. */
  #withFileLast({ plan, file }: TracedPlan, original: LogicalPlan): LogicalPlan {
    const last = { column: this.#newFileColumn(), expr: file ?? literal(null, INPUT_FILE.type) };
    return project(plan, [...outputOf(original).map(kept), last]);
  }

  #newFileColumn(): Column {
    return this.#env.analysis.columnLike(INPUT_FILE.name, INPUT_FILE);
  }
}

/** A row of a union comes from one of its sides. */
const mostSources = (sides: readonly TracedPlan[]): number =>
  sides.reduce((most, { sources }) => Math.max(most, sources), 0);

/**
 * Replaces the calls of `input_file_name()` and the related functions. The plan must be complete: a whole query, or the
 * part of one that a cache or a script runs by itself.
 */
export function withInputFiles(plan: LogicalPlan, env: Environment): LogicalPlan {
  if (!callsInputFile(env)) return plan;
  const tracer = new FileTracer(env);
  return eachQuery(plan, (query) => tracer.traceQuery(query));
}
