/** The part of a graph that its outputs need, and what follows from its shape. */
import type { Identity } from "../core/identity.ts";
import { durationText } from "./durations.ts";
import type { Graph, Node } from "./graph.ts";
import type { Input } from "./input.ts";
import type { StatefulOperator } from "./stateful.ts";

export interface Plan {
  readonly graph: Graph;
  /** `inputs` is in the order of the checkpoint's sources, and `operators` in that of its states. */
  readonly inputs: ReadonlyMap<Node, Input>;
  readonly operators: ReadonlyMap<Node, StatefulOperator>;
  readonly cached: ReadonlySet<Node>;
  /** For how long after its batch a record can still change a window. */
  readonly reachMs: number;
}

/** Counts the streams and outputs that read each node. A node that no output needs is left out. */
function countReaders({ nodes, outputs }: Graph): Map<Node, number> {
  const readers = new Map<Node, number>();
  const count = (node: Node): unknown => readers.set(node, (readers.get(node) ?? 0) + 1);
  for (const { node } of outputs) count(node);
  for (const node of nodes.toReversed()) if (readers.has(node)) node.parents.forEach(count);
  return readers;
}

export function planOf(graph: Graph): Plan {
  const readers = countReaders(graph);
  const inputs = new Map<Node, Input>();
  const operators = new Map<Node, StatefulOperator>();
  const cached = new Set<Node>();
  // A node is costly if reading it again would go back to a source.
  const costly = new Set<Node>();
  const reaches = new Map<Node, number>();
  for (const node of graph.nodes.filter((other) => readers.has(other))) {
    const { operation, parents } = node;
    if (operation.kind === "input") inputs.set(node, operation.input);
    if (operation.kind === "state") operators.set(node, operation.operator);
    const isCostly =
      operation.kind === "input"
        ? !operation.input.isInMemory
        : operation.kind === "step" && operation.nature !== "shuffle" && parents.some((parent) => costly.has(parent));
    if (node.isCached || (isCostly && readers.get(node) !== 1)) cached.add(node);
    else if (isCostly) costly.add(node);
    const frame = operators.get(node)?.frame;
    const ownMs = frame ? frame.lengthMs + frame.slideMs : 0;
    reaches.set(node, ownMs + Math.max(0, ...parents.map((parent) => reaches.get(parent) ?? 0)));
  }
  return { graph, inputs, operators, cached, reachMs: Math.max(0, ...reaches.values()) };
}

/** Stateless steps may change between runs. The interval, the inputs, the outputs and what each state is of may not. */
export function identityOf({ graph, inputs, operators }: Plan): Omit<Identity, "sources"> {
  const origins = new Map<Node, readonly string[]>([
    ...inputs.keys().map((node, index) => [node, [`input ${index + 1}`]] as const),
    ...operators.keys().map((node, index) => [node, [`state ${index + 1}`]] as const),
  ]);
  const originsOf = ({ parents }: Node): string[] => [...new Set(parents.flatMap((other) => origins.get(other) ?? []))];
  for (const node of graph.nodes) if (!origins.has(node)) origins.set(node, originsOf(node));
  return {
    api: "dstream",
    name: undefined,
    state: [
      `a batch every ${durationText(graph.intervalMs)}`,
      ...operators.entries().map(([node, { description }]) => `${description} of ${originsOf(node).join(" and ")}`),
      ...graph.driverStates.map(({ description }) => description),
    ],
    sink: graph.outputs.map(({ description }) => description).join(", "),
  };
}
