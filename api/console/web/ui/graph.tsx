import type { ComponentChildren, VNode } from "preact";
import { useMemo } from "preact/hooks";
import { useFrame } from "./graph-frame.ts";
import { draw, type Shape } from "./graph-layout.ts";
import { toneOf } from "./state.tsx";

export interface GraphNode {
  readonly id: string;
  readonly state: string;
  readonly target: string | undefined;
  readonly isSelected: boolean;
  readonly content: ComponentChildren;
  /** The nodes that lead to it, each with the lines of its edge's label. Those not in the graph are passed over. */
  readonly parents: readonly (readonly [id: string, ...label: string[]])[];
}

/** The node to keep in sight: an iterative program's graph begins with a long chain of skipped stages. */
function focusOf(nodes: readonly GraphNode[]): number {
  const places = [
    nodes.findIndex(({ isSelected }) => isSelected),
    nodes.findIndex(({ state }) => state === "failed" || state === "running"),
    nodes.findIndex(({ state }) => state !== "skipped"),
  ];
  return places.find((place) => place >= 0) ?? 0;
}

export function Graph({ nodes, size }: { nodes: readonly GraphNode[]; size: Shape["node"] }): VNode {
  const ids = new Set(nodes.map(({ id }) => id));
  const edges = nodes.flatMap(({ id: to, parents }) =>
    parents.filter(([from]) => ids.has(from)).map(([from, ...label]) => ({ from, to, label })),
  );
  // The layout is the costly part, and progress does not change it.
  const shape = JSON.stringify({
    ids: [...ids],
    edges: edges.map(({ from, to, label }) => ({ from, to, hasLabel: label.length > 0 })),
    node: size,
  } satisfies Shape);
  const { width, height, corners, lines } = useMemo(() => draw(JSON.parse(shape)), [shape]);

  const { ref, zoom } = useFrame(width, size, corners[focusOf(nodes)]);

  return (
    <div class="graph" ref={ref}>
      <div style={{ width: `${width}px`, height: `${height}px`, zoom: String(zoom) }}>
        <svg width={width} height={height} aria-hidden="true">
          <marker id="arrow" viewBox="0 0 6 6" refX="5" refY="3" markerWidth="5" markerHeight="5">
            <path d="M0 0 6 3 0 6z" />
          </marker>
          {lines.map(({ path }) => (
            <path key={path} class="edge" d={path} marker-end="url(#arrow)" />
          ))}
        </svg>
        {edges.map(({ from, to, label }, at) =>
          label.length === 0 ? null : (
            <span
              key={`${from} ${to}`}
              class="edge-label"
              style={{ left: `${lines[at]?.middle.x}px`, top: `${lines[at]?.middle.y}px` }}
            >
              {label.join("\n")}
            </span>
          ),
        )}
        {nodes.map(({ id, state, target, isSelected, content }, at) => (
          <a
            key={id}
            class={`node ${toneOf(state)}`}
            data-state={state}
            href={target}
            aria-current={isSelected}
            style={{
              left: `${corners[at]?.x}px`,
              top: `${corners[at]?.y}px`,
              width: `${size.width}px`,
              height: `${size.height}px`,
            }}
          >
            {content}
          </a>
        ))}
      </div>
    </div>
  );
}
