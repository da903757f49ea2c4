/**
 * Cuts a plan into stages, from the leaves up. Each stage runs as soon as it is cut off, so what lies above it is
 * planned from real sizes.
 */
import { fromArray } from "../../rdd/plans/sources.ts";
import { WHOLE } from "../duckdb/spread.ts";
import type { Builder } from "../optimizer/builder.ts";
import { optimizeForStages } from "../optimizer/optimize.ts";
import { workOf } from "../plans/estimates.ts";
import type { Feed } from "../plans/feed.ts";
import { inputsOf, type Nest, outputOf, type Plan, type PlanOf, type Scan, scanOf } from "../plans/plan.ts";
import { hasVolatile, hasWindows, isClosed, scansOf, subqueriesOf } from "../plans/traits.ts";
import { datasetSource } from "../sources/dataset.ts";
import { planAggregate } from "./aggregates.ts";
import { withParts } from "./embed.ts";
import { broadcast, gathered } from "./exchanges.ts";
import { type Fragment, single, stacked } from "./fragment.ts";
import { planJoin } from "./joins.ts";
import { fitsOneTask } from "./one-task.ts";
import { planRepartition } from "./repartition.ts";
import { planSetOperation } from "./set-operations.ts";
import { planLimit, planSort } from "./sorts.ts";
import type { Stages } from "./stages.ts";
import type { Stored } from "./stored.ts";
import { planWindows } from "./windows.ts";

export class Planner {
  readonly stages: Stages;
  readonly builder: Builder;
  readonly #shared = new Map<number, Stored>();
  /** Seeded random numbers and row ids depend on the partition, so forcing must not move rows to another. */
  #keepsLeaves = false;

  constructor(stages: Stages) {
    this.stages = stages;
    this.builder = stages.execution.builder;
  }

  /** Returns the last stage. With `isCollected` its rows go to the driver. */
  async cut(plan: Plan, isCollected: boolean): Promise<Fragment> {
    const { sizing } = this.stages;
    if (fitsOneTask(plan, isCollected, sizing, this.builder.settings)) return this.#inOneTask(plan, ["scan"]);
    this.#keepsLeaves = sizing.isForced && hasVolatile(plan);
    return this.plan(optimizeForStages(plan, this.builder));
  }

  /** The fragment has the node's columns, in their order. */
  async plan(given: Plan): Promise<Fragment> {
    if (given.kind === "shared") return this.#planShared(given);
    if (fitsOneTask(given, false, this.stages.sizing, this.builder.settings))
      return this.#inOneTask(given, ["scan", "shared"]);
    const inputs = inputsOf(given);
    const node =
      subqueriesOf(given).length > 0 ? await this.#besideEachTask(given, (part) => part !== given, inputs) : given;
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
    const input = await this.#unlessCrowded(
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
        return hasWindows(node) && "columns" in node ? planWindows(node, input, this) : stacked(input, node);
    }
  }

  async #open(scan: Scan, slots: number): Promise<Scan> {
    if (scan.feed) return scan;
    const { stages } = this;
    const nest: Nest = async (plan) => {
      const fragment = await new Planner(stages).cut(stages.execution.optimized(plan), false);
      const [statement, split] = stages.emit(fragment);
      return { statement, split, size: fragment.size };
    };
    return { ...scan, feed: await scan.source.open(scan, slots, stages.mode === "estimate", nest) };
  }

  async #planScan(scan: Scan): Promise<Fragment> {
    const { slots, isForced } = this.stages.sizing;
    const plan = await this.#open(scan, this.#keepsLeaves ? 1 : slots);
    const feed = plan.feed as Feed;
    // An empty second task is enough to bring every exchange into play.
    const size = isForced && !this.#keepsLeaves ? Math.max(2, feed.size) : feed.size;
    return { plan, size, picks: new Map([[feed, (tasks) => tasks.filter((task) => task < feed.size)]]), notes: [] };
  }

  async #planRows(node: PlanOf<"rows">): Promise<Fragment> {
    const { rows, output } = node;
    if (this.#keepsLeaves || output.length === 0) return single(node);
    const source = datasetSource("rows", rows.length, () => fromArray(rows, this.stages.sizing.slots));
    const scan = scanOf(source, output);
    return this.#planScan({ ...scan, feed: await source.open(scan, 1, false) });
  }

  /** A shared query that is not among `kinds` stays in the statement, where DuckDB computes it once. */
  async #inOneTask(plan: Plan, kinds: readonly Plan["kind"][]): Promise<Fragment> {
    const open = async (part: Plan): Promise<Plan> =>
      part.kind === "scan" ? this.#open(part, 1) : (await this.plan(part)).plan;
    return single(await withParts(plan, (part) => kinds.includes(part.kind), open));
  }

  /** Broadcasts the parts that need no outer row, so that each task can compute the rest. It leaves `others` alone. */
  #besideEachTask(root: Plan, mayBePart: (part: Plan) => boolean, others: readonly Plan[] = []): Promise<Plan> {
    const make = async (part: Plan): Promise<Plan> =>
      others.includes(part) ? part : (await broadcast(await this.plan(part), this.stages)).plan;
    return withParts(root, (part) => others.includes(part) || (mayBePart(part) && isClosed(part)), make);
  }

  /** Every task would read all that `beside` scans, so if that is much there had better be only one. */
  #unlessCrowded(input: Fragment, beside: readonly Plan[]): Promise<Fragment> | Fragment {
    const bytes = beside.flatMap(scansOf).reduce((sum, scan) => sum + workOf(scan), 0);
    return bytes > this.stages.sizing.copyBytes
      ? gathered(input, this.stages, "a large subquery that cannot become a join")
      : input;
  }

  async #planLateral(node: PlanOf<"join">): Promise<Fragment> {
    const right = await this.#besideEachTask(node.right, () => true);
    const left = await this.#unlessCrowded(await this.plan(node.left), [right]);
    return { ...left, plan: { ...node, left: left.plan, right } };
  }

  async #planShared(node: PlanOf<"shared">): Promise<Fragment> {
    const { id, shared } = node;
    if (shared && !this.#shared.has(id)) {
      const fragment = shared.step
        ? single(await this.#besideEachTask(node, (part) => part !== node), [
            "Gathered into one task for a recursive query.",
          ])
        : await this.plan(shared.plan);
      this.#shared.set(id, await this.stages.store(fragment, WHOLE));
    }
    return this.#planScan(scanOf(this.#shared.get(id) as Stored, node.output));
  }
}
