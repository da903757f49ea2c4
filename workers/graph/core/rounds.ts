/**
 * The loop of Pregel and of the algorithms on it. A round shuffles messages and the attributes of destinations, never
 * edges, and writes the vertices to storage. So the next round has no lineage and belongs to no worker, and all that
 * the round before it made is removed at once.
 */
import { portable } from "../../engine/closures/portable.ts";
import { Lease } from "../../engine/driver/lease.ts";
import type { Batches } from "../../engine/executor/task.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import { objectFormat, objectsIn } from "../../rdd/files/object-files.ts";
import { writing } from "../../rdd/files/save.ts";
import { Lineage } from "../../rdd/lineage.ts";
import {
  applyElementwise,
  type Dataset,
  type PartitionConsumer,
  type PartitionTransform,
  type PlanningContext,
  runOnPartitions,
  transformPartitions,
} from "../../rdd/plans/dataset.ts";
import type { RDD } from "../../rdd/rdd.ts";
import type { SparkContext } from "../../rdd/spark-context.ts";
import { type Layout, tableOf } from "./layout.ts";
import { type Merge, messagesOf, type Visitor } from "./triplets.ts";
import type { Edge, EdgeDirection, Vertex, VertexId } from "./types.ts";

/** It must be portable. */
export interface VertexProgram<State = unknown, A = unknown> {
  /** Whether `send` needs the destination's state, or `direction` needs to know whether that is active. */
  readonly needsDst: boolean;
  /** An edge is visited if these of its ends got a message in the round before. Without it, each always is. */
  readonly direction?: EdgeDirection;
  start(id: VertexId, attr: never): State;
  /** Adds `[id, message]` pairs to `out`. */
  send(edge: Edge<never>, src: State, dst: State, out: unknown[]): void;
  merge(a: A, b: A): A;
  receive(id: VertexId, state: State, message: A): State;
  /** For a vertex without a message. By default it stays as it is. */
  idle?(id: VertexId, state: State): State;
}

type Marked = readonly [state: unknown, isActive: boolean];

const sendingIfActive = portable(
  "graph.sendingIfActive",
  (program: VertexProgram): Visitor<Marked> =>
    (edge, src, dst: Marked | undefined, out) => {
      const { direction } = program;
      const bySrc = direction !== "In" && src[1];
      const byDst = direction !== "Out" && dst?.[1];
      if (!direction || (direction === "Both" ? bySrc && byDst : bySrc || byDst))
        program.send(edge, src[0], dst?.[0], out);
    },
);

const merging = portable("graph.merging", (program: VertexProgram): Merge => program.merge.bind(program));

/** Without an input of messages, it starts the vertices. */
const stepping = portable(
  "graph.stepping",
  (program: VertexProgram): PartitionTransform<Vertex<Marked>> =>
    async function* ([vertices, messages]) {
      const table = await tableOf<unknown>(messages);
      const next = (id: VertexId, [state]: Marked): Marked =>
        table.has(id)
          ? [program.receive(id, state, table.get(id)), true]
          : [program.idle ? program.idle(id, state) : state, false];
      for await (const rows of vertices as Batches<Vertex<never>>)
        yield rows.map(([id, own]): Vertex<Marked> => [id, messages ? next(id, own) : [program.start(id, own), true]]);
    },
);

const storing = portable(
  "graph.storingRound",
  (folder: string): PartitionConsumer<Vertex<Marked>, readonly [location: string, isAnyActive: boolean]> =>
    async (input, task) => {
      let isAnyActive = false;
      async function* watched(): typeof input {
        for await (const rows of input) {
          isAnyActive ||= rows.some(([, marked]) => marked[1]);
          yield rows;
        }
      }
      return [await writing(folder, objectFormat())(watched(), task), isAnyActive];
    },
);

const unmarking = portable("graph.unmarking", () => (marked: Marked) => marked[0]);

/** Runs until no message is sent, or for so many rounds, and returns each vertex's state. */
export function runRounds<State>(
  call: Call,
  layout: Layout,
  program: VertexProgram<State>,
  mostRounds: number,
): Promise<RDD<Vertex<State>>> {
  const { context } = layout.vertices;
  const { scratch } = context.driver;

  return layout.vertices.act(call, async (planning: PlanningContext, first) => {
    const edges = await layout.edges.lineage.plan();
    const routes = await layout.routes.lineage.plan();
    const inboxOf = (vertices: Dataset): Dataset =>
      messagesOf(
        planning,
        [vertices, edges, routes],
        program.needsDst ? "All" : "Src",
        sendingIfActive(program),
        merging(program),
      );
    let vertices: Dataset = first;
    let folder: string | undefined;
    let isAnyActive: boolean = true;
    try {
      for (let round = 0; round <= mostRounds && isAnyActive; round++) {
        const lease = new Lease();
        const before = folder;
        lease.add(() => before && scratch.discard(before));
        folder = scratch.newName("vertices");
        const inputs = round === 0 ? [vertices] : [vertices, Lease.during(lease, () => inboxOf(vertices))];
        const stored = await runOnPartitions(
          planning,
          transformPartitions(inputs, stepping(program)),
          storing(scratch.locationOf(folder)),
        ).finally(() => lease.end());
        vertices = { ...objectsIn(stored.map(([location]) => location)), partitioner: first.partitioner };
        isAnyActive = stored.some(([, isActive]) => isActive);
      }
    } catch (error) {
      scratch.discard(folder as string);
      throw error;
    }
    // Whatever reads the vertices holds on to this function.
    scratch.discardAfter(vertices.split, folder as string);
    return sourceOf(context, call, applyElementwise(vertices, { kind: "mapValues", call, f: unmarking() }));
  });
}

/** A function of its own, so that the RDD's closure keeps nothing else alive. */
const sourceOf = <T>(context: SparkContext, call: Call, dataset: Dataset<T>): RDD<T> =>
  context.wrap(new Lineage(context.driver, call, "kept", [], () => dataset));
