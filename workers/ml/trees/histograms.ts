/**
 * One pass over binned rows, for a group of nodes that are to be split. The sums are laid out as
 *
 *   node > each column that the node chooses from > bin > cell
 *
 * A cell has each class's weight, or else the weight, the labels' sum and that of their squares. If rows have weights,
 * their count follows.
 */
import type { Block } from "../instances/block.ts";
import type { Blocks } from "../instances/read-blocks.ts";
import { binsIn } from "./binned.ts";
import { drawOf, subsetOf } from "./sampling.ts";

/** What is the same in every pass. */
export interface Layout {
  /** 0 if the labels are numbers. */
  readonly classes: number;
  readonly cellSize: number;
  readonly bins: number;
  readonly columns: number;
  readonly subsetSize: number;
  readonly drawLimits: Float64Array;
}

/** The ways from a tree's root to those of its nodes that are in the group. */
export interface Route {
  readonly salt: number;
  readonly depth: number;
  /**
   * Four numbers for each node: a column, the last bin that goes left, where the left child begins, and the node's place
   * in the group or -1. The right child follows the left. A node that is not split is its own left child for every bin.
   */
  readonly steps: Int32Array;
}

export interface Group {
  readonly routes: readonly Route[];
  /** For each node, what its columns are drawn by. */
  readonly keys: Int32Array;
}

export const nodeSize = ({ subsetSize, bins, cellSize }: Layout): number => subsetSize * bins * cellSize;

type Bins = Uint8Array | Uint16Array;

/** The rows of one block that one tree has drawn. */
class Bag {
  size = 0;
  readonly rows: Int32Array;
  readonly times: Int32Array;
  readonly nodes: Int32Array;

  constructor(most: number) {
    this.rows = new Int32Array(most);
    this.times = new Int32Array(most);
    this.nodes = new Int32Array(most);
  }

  draw(salt: number, limits: Float64Array, firstRow: number, count: number): void {
    const { rows, times } = this;
    const [first = 0, second = 0] = limits;
    let size = 0;
    for (let row = 0; row < count; row++) {
      const draw = drawOf(salt, firstRow + row);
      let own = Number(draw >= first) + Number(draw >= second);
      while (draw >= (limits[own] as number)) own++;
      rows[size] = row;
      times[size] = own;
      size += Number(draw >= first);
    }
    this.size = size;
  }

  /** All rows take each step together, and without a branch, so that the processor works on many at once. */
  descend({ steps, depth }: Route, cells: Bins, width: number): void {
    const { rows, nodes, size } = this;
    nodes.fill(0, 0, size);
    for (let level = 0; level < depth; level++) {
      for (let at = 0; at < size; at++) {
        const node = nodes[at] as number;
        const bin = cells[(rows[at] as number) * width + (steps[node] as number)] as number;
        nodes[at] = (steps[node + 2] as number) + ((((steps[node + 1] as number) - bin) >>> 31) << 2);
      }
    }
  }

  addTo(sums: Float64Array, layout: Layout, subsets: Int32Array, { steps }: Route, cells: Bins, block: Block): void {
    const { rows, nodes, times, size } = this;
    const { classes, cellSize, subsetSize, bins } = layout;
    const { labels, weights, width } = block;
    const stride = bins * cellSize;
    for (let at = 0; at < size; at++) {
      const place = steps[(nodes[at] as number) + 3] as number;
      const row = rows[at] as number;
      const weight = weights ? (weights[row] as number) * (times[at] as number) : (times[at] as number);
      if (place < 0) continue;
      const label = labels[row] as number;
      const start = row * width;
      const from = place * subsetSize;
      const to = from + subsetSize;
      if (classes > 0) {
        for (let one = from, base = from * stride + (label | 0); one < to; one++, base += stride)
          (sums[base + (cells[start + (subsets[one] as number)] as number) * cellSize] as number) += weight;
      } else {
        for (let one = from; one < to; one++) {
          const cell = one * stride + (cells[start + (subsets[one] as number)] as number) * cellSize;
          (sums[cell] as number) += weight;
          (sums[cell + 1] as number) += weight * label;
          (sums[cell + 2] as number) += weight * label * label;
        }
      }
      if (!weights) continue;
      for (let one = from, base = from * stride + cellSize - 1; one < to; one++, base += stride)
        (sums[base + (cells[start + (subsets[one] as number)] as number) * cellSize] as number) += times[at] as number;
    }
  }
}

export function histogramsOf(blocks: Blocks, layout: Layout, { routes, keys }: Group): Float64Array {
  const { subsetSize, columns } = layout;
  const sums = new Float64Array(keys.length * nodeSize(layout));
  const subsets = new Int32Array(keys.length * subsetSize);
  for (const [place, key] of keys.entries()) subsets.set(subsetOf(key, subsetSize, columns), place * subsetSize);
  let bag: Bag | undefined;
  for (const block of blocks()) {
    const cells = binsIn(block.values, layout.bins);
    // No block is longer than the first.
    bag ??= new Bag(block.rows);
    for (const route of routes) {
      bag.draw(route.salt, layout.drawLimits, block.firstRow, block.rows);
      bag.descend(route, cells, columns);
      bag.addTo(sums, layout, subsets, route, cells, block);
    }
  }
  return sums;
}
