import { Graph, layout, type Point } from "@dagrejs/dagre";

export interface Edge {
  readonly from: string;
  readonly to: string;
  readonly hasLabel: boolean;
}

export interface Shape {
  readonly ids: readonly string[];
  readonly edges: readonly Edge[];
  readonly node: { readonly width: number; readonly height: number };
}

export interface Drawing {
  readonly width: number;
  readonly height: number;
  /** The top left corner of each node, in the order of `ids`. */
  readonly corners: readonly Point[];
  /** In the order of `edges`. */
  readonly lines: readonly { readonly path: string; readonly middle: Point }[];
}

const LABEL = { width: 76, height: 34, labelpos: "c" } as const;

function curveThrough(points: readonly Point[]): string {
  return points
    .map(({ x, y }, at) => {
      const before = points[at - 1];
      return before ? `C${(before.x + x) / 2} ${before.y} ${(before.x + x) / 2} ${y} ${x} ${y}` : `M${x} ${y}`;
    })
    .join("");
}

/** From left to right. Each edge leaves the middle of a node's right side, and arrives at that of a left side. */
export function draw({ ids, edges, node }: Shape): Drawing {
  const graph = new Graph().setGraph({
    rankdir: "LR",
    nodesep: 16,
    edgesep: 12,
    ranksep: 44,
    marginx: 16,
    marginy: 16,
  });
  // Dagre keeps nodes in plain objects, where a step called "constructor" would already exist.
  const keys = new Map(ids.map((id, at) => [id, `n${at}`]));
  const keyOf = (id: string): string => keys.get(id) ?? "";
  for (const id of ids) graph.setNode(keyOf(id), { ...node });
  for (const { from, to, hasLabel } of edges) graph.setEdge(keyOf(from), keyOf(to), hasLabel ? { ...LABEL } : {});
  layout(graph);

  const beside = (id: string, dx: number, dy = 0): Point => {
    const { x, y }: Point = graph.node(keyOf(id));
    return { x: x + dx, y: y + dy };
  };
  const lines = edges.map(({ from, to }) => {
    const { points, x = 0, y = 0 }: { points: Point[] } & Partial<Point> = graph.edge(keyOf(from), keyOf(to));
    const start = beside(from, node.width / 2);
    const end = beside(to, -node.width / 2 - 2);
    const bends = points.slice(1, -1).filter(() => points.length > 3 || x > 0);
    return { path: curveThrough([start, ...bends, end]), middle: { x, y } };
  });
  const { width = 0, height = 0 } = graph.graph();
  return { width, height, corners: ids.map((id) => beside(id, -node.width / 2, -node.height / 2)), lines };
}
