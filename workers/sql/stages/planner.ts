/**
 * Cuts a plan into stages, from the leaves up. Each stage runs as soon as it is cut off, so what lies above it is
 * planned from real sizes.
 */

import { fromArray } from "../../rdd/plans/sources.ts";
import { getScanPartitions, providerOf, scanOf, withScanPartitions } from "../connector/scans.ts";
import type { OpenOptions } from "../connector/table.ts";
import { WHOLE } from "../duckdb/partitioning.ts";
import { scanBytesOf } from "../estimates/estimates.ts";
import type { PlanBuilder } from "../optimizer/builder.ts";
import { optimize, optimizeForStages } from "../optimizer/optimize.ts";
import { inputsOf, type LogicalPlan, outputOf, type PlanOf, type Scan } from "../plans/plan.ts";
import { hasVolatile, hasWindows, isSelfContained, scansOf, subqueriesOf } from "../plans/traits.ts";
import { datasetProvider, partitionsOfDataset } from "../providers/dataset.ts";
import { planAggregate } from "./aggregates.ts";
import { broadcast, gather } from "./exchanges.ts";
import { type Fragment, singleTask, withNodeOnTop } from "./fragment.ts";
import { planJoin } from "./joins.ts";
import type { MaterializedStage } from "./materialized-stage.ts";
import { fitsOneTask, isTooDeepForOneStage } from "./one-task.ts";
import { planRepartition } from "./repartition.ts";
import { replaceParts } from "./replace-parts.ts";
import { planSetOperation } from "./set-operations.ts";
import { planLimit, planSort } from "./sorts.ts";
import type { Stages } from "./stages.ts";
import { planWindows } from "./windows.ts";

export class Planner {
  readonly stages: Stages;
  readonly builder: PlanBuilder;
  readonly #shared = new Map<number, MaterializedStage>();
  /**
   * Seeded random numbers and row ids depend on the partition, so forced exchanges must not move a leaf's rows to
   * another one.
   */
  #keepsLeafPartitions = false;

  constructor(stages: Stages) {
    this.stages = stages;
    this.builder = stages.context.optimizer.builder;
  }

  /** Runs all stages but the last, and returns that one. `isCollected` says that its rows go to the driver. */
  async cut(plan: LogicalPlan, isCollected: boolean): Promise<Fragment> {
    const { sizing } = this.stages;
    if (fitsOneTask(plan, sizing, this.builder.settings, { isCollected })) return this.#inOneTask(plan, ["scan"]);
    this.#keepsLeafPartitions = sizing.isForced && hasVolatile(plan);
    return this.plan(optimizeForStages(plan, this.stages.context.optimizer));
  }

  /** The fragment has the node's columns, in their order. */
  async plan(node: LogicalPlan): Promise<Fragment> {
    // Going on in a later microtask keeps a deep plan off the call stack.
    await Promise.resolve();
    const fragment = await this.#planNode(node);
    return isTooDeepForOneStage(fragment.plan) ? (await this.stages.materialize(fragment, WHOLE)).read() : fragment;
  }

  async #planNode(given: LogicalPlan): Promise<Fragment> {
    if (given.kind === "shared") return this.#planShared(given);
    if (fitsOneTask(given, this.stages.sizing, this.builder.settings, { isCollected: false }))
      return this.#inOneTask(given, ["scan", "shared"]);
    const inputs = inputsOf(given);
    const node =
      subqueriesOf(given).length > 0
        ? await this.#broadcastClosedParts(given, (part) => part !== given, inputs)
        : given;
    switch (node.kind) {
      case "scan":
        return this.#planScan(node);
      case "rows":
        return this.#planRows(node);
      case "join":
        return node.bindings.length > 0 ? this.#planLateral(node) : planJoin(node, this);
      case "setOperation":
        return planSetOperation(node, this);
      case "limit":
        return planLimit(node, this);
      case "shared":
        return this.#planShared(node);
    }
    const input = await this.#gatherIfSubqueriesAreLarge(
      await this.plan(node.input),
      subqueriesOf(node).map(({ plan }) => plan),
    );
    switch (node.kind) {
      case "aggregate":
        return planAggregate(node, input, this);
      case "distinct":
        return planAggregate(
          { kind: "aggregate", input: node.input, keys: outputOf(node), columns: [] },
          input,
          this,
          node,
        );
      case "sort":
        return planSort(node, input, this);
      case "repartition":
        return planRepartition(node, input, this);
      default:
        return hasWindows(node) && "columns" in node ? planWindows(node, input, this) : withNodeOnTop(input, node);
    }
  }

  async #open(scan: Scan, slots: number): Promise<Scan> {
    if (scan.opened) return scan;
    const { stages } = this;
    const planNested: OpenOptions["planNested"] = async (plan) =>
      stages.asScanPartitions(await new Planner(stages).cut(optimize(plan, stages.context.optimizer), false));
    const options = { slots, isDryRun: stages.mode === "estimate", planNested };
    return withScanPartitions(scan, await providerOf(scan).open(scan, options));
  }

  async #planScan(scan: Scan): Promise<Fragment> {
    const { slots, isForced, fineness } = this.stages.sizing;
    const plan = await this.#open(scan, this.#keepsLeafPartitions ? 1 : slots * fineness);
    const scanPartitions = getScanPartitions(plan);
    // An empty second task is enough to bring every exchange into play.
    const size = isForced && !this.#keepsLeafPartitions ? Math.max(2, scanPartitions.size) : scanPartitions.size;
    return {
      plan,
      size,
      picks: new Map([[scanPartitions, (tasks) => tasks.filter((task) => task < scanPartitions.size)]]),
      notes: [],
    };
  }

  async #planRows(node: PlanOf<"rows">): Promise<Fragment> {
    const { rows, output } = node;
    if (this.#keepsLeafPartitions || output.length === 0) return singleTask(node);
    const dataset = fromArray(rows, this.stages.sizing.slots);
    const scan = scanOf(
      datasetProvider("rows", rows.length, () => dataset),
      output,
    );
    return this.#planScan(withScanPartitions(scan, partitionsOfDataset(dataset, scan)));
  }

  /**
   * Opens the plan's leaves of these `kinds` for one task. A shared query that is not among them stays in the
   * statement, where DuckDB computes it once.
   */
  async #inOneTask(plan: LogicalPlan, kinds: readonly LogicalPlan["kind"][]): Promise<Fragment> {
    const open = async (part: LogicalPlan): Promise<LogicalPlan> =>
      part.kind === "scan" ? this.#open(part, 1) : (await this.plan(part)).plan;
    return singleTask(await replaceParts(plan, (part) => kinds.includes(part.kind), open));
  }

  /** Broadcasts the parts that need no outer row, so that each task can compute the rest. It leaves `others` alone. */
  #broadcastClosedParts(
    root: LogicalPlan,
    mayBePart: (part: LogicalPlan) => boolean,
    others: readonly LogicalPlan[] = [],
  ): Promise<LogicalPlan> {
    const make = async (part: LogicalPlan): Promise<LogicalPlan> =>
      others.includes(part) ? part : (await broadcast(await this.plan(part), this.stages)).plan;
    return replaceParts(root, (part) => others.includes(part) || (mayBePart(part) && isSelfContained(part)), make);
  }

  /** Every task would read all that the subqueries scan, so if that is much, the input is gathered into one task. */
  #gatherIfSubqueriesAreLarge(input: Fragment, subqueries: readonly LogicalPlan[]): Promise<Fragment> | Fragment {
    const bytes = subqueries.flatMap(scansOf).reduce((sum, scan) => sum + scanBytesOf(scan), 0);
    return bytes > this.stages.sizing.copyBytes
      ? gather(input, this.stages, "a large subquery that cannot become a join")
      : input;
  }

  async #planLateral(node: PlanOf<"join">): Promise<Fragment> {
    const right = await this.#broadcastClosedParts(node.right, () => true);
    const left = await this.#gatherIfSubqueriesAreLarge(await this.plan(node.left), [right]);
    return { ...left, plan: { ...node, left: left.plan, right } };
  }

  async #planShared(node: PlanOf<"shared">): Promise<Fragment> {
    const { id, shared } = node;
    if (shared && !this.#shared.has(id)) {
      const fragment = shared.step
        ? singleTask(await this.#broadcastClosedParts(node, (part) => part !== node), [
            "Gathered into one task for a recursive query.",
          ])
        : await this.plan(shared.plan);
      this.#shared.set(id, await this.stages.materialize(fragment, WHOLE));
    }
    return this.#planScan(scanOf(this.#shared.get(id) as MaterializedStage, node.output));
  }
}
