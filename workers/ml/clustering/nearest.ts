import { DenseVector, type Vector } from "../../linalg/vectors.ts";
import { wasmOf } from "../kernels/wasm.ts";
import { addTo } from "../optimize/arrays.ts";
import { type Points, vectorAt } from "./points.ts";

/** For each row: its nearest centre, and the squared distance. They are valid until the next search. */
export interface Found {
  readonly clusters: Int32Array;
  readonly distances: Float64Array;
}

const kernel = wasmOf<{ nearest(...args: number[]): void }>("nearest");
/** See nearest.wat. */
const GROUP = 32;
/** A distance that is a smaller part of the squared lengths than this has lost too many digits to a subtraction. */
const TRUSTED = 1e-7;

/** Whose centres the kernel's memory holds. */
let loaded: { readonly owner: WeakRef<Nearest>; readonly scale: number } | undefined;

/** The centres' values, feature after feature. Features that no centre has share the first place, of zeros. */
interface ByFeature {
  readonly places: Int32Array;
  readonly table: Float64Array;
  readonly squares: Float64Array;
}

function byFeature(centres: readonly Vector[], width: number): ByFeature {
  const places = new Int32Array(width);
  let size = centres.length;
  for (const centre of centres)
    centre.foreachActive((index, value) => {
      if (value === 0 || places[index] !== 0) return;
      places[index] = size;
      size += centres.length;
    });
  const table = new Float64Array(size);
  for (const [cluster, centre] of centres.entries())
    centre.foreachActive((index, value) => {
      if (value !== 0) table[(places[index] as number) + cluster] = value;
    });
  return { places, table, squares: Float64Array.from(centres, (centre) => centre.dot(centre)) };
}

/** Writes what the kernel needs to know of the centres, and returns the scale. */
function describe(centres: readonly Vector[], origin: Float64Array, exact: Float64Array, rough: Float32Array): number {
  const width = origin.length;
  const rows = centres.map((centre, cluster) => {
    exact.set(centre.toDense().values, cluster * width);
    return new DenseVector(exact.subarray(cluster * width, (cluster + 1) * width));
  });
  origin.fill(0);
  for (const { values } of rows) addTo(origin, 1 / rows.length, values);
  const squares = rows.map((row) => row.squared_distance(origin));
  const scale = 1 / Math.sqrt(squares.reduce((a, b) => Math.max(a, b)) || 1);
  rough.fill(0);
  for (let cluster = 0; cluster < rough.length / (width + 1); cluster++) {
    const row = rows[cluster];
    const first = (cluster - (cluster % GROUP)) * (width + 1) + (cluster % GROUP);
    rough[first] = row ? ((squares[cluster] as number) * scale * scale) / 2 : Infinity;
    row?.foreachActive((index, value) => {
      rough[first + GROUP * (index + 1)] = ((origin[index] as number) - value) * scale;
    });
  }
  return scale;
}

/** Finds the nearest of some centres. Of equally near ones it takes the first. */
export class Nearest {
  readonly centres: readonly Vector[];
  #byFeature: ByFeature | undefined;

  constructor(centres: readonly Vector[]) {
    this.centres = centres;
  }

  find(points: Points): Found {
    return points.sparse ? this.#ofSparse(points, points.sparse) : this.#ofDense(points);
  }

  #ofDense({ rows, width, values }: Points): Found {
    if (rows * width === 0) return { clusters: new Int32Array(rows), distances: new Float64Array(rows) };
    const { nearest, reserve } = kernel();
    const count = this.centres.length;
    const padded = Math.ceil(count / GROUP) * GROUP;
    let end = 0;
    const room = (bytes: number): number => {
      const start = end;
      end += 64 * Math.ceil(bytes / 64);
      return start;
    };
    const originAt = room(8 * width);
    const exactAt = room(8 * count * width);
    const roughAt = room(4 * padded * (width + 1));
    const scaledAt = room(4 * (width + 1));
    const scoresAt = room(4 * padded);
    const rowsAt = room(values.byteLength);
    const distancesAt = room(8 * rows);
    const clustersAt = room(4 * rows);
    const memory = reserve(end);
    if (loaded?.owner.deref() !== this) {
      const origin = new Float64Array(memory, originAt, width);
      const exact = new Float64Array(memory, exactAt, count * width);
      const scale = describe(this.centres, origin, exact, new Float32Array(memory, roughAt, padded * (width + 1)));
      loaded = { owner: new WeakRef(this), scale };
    }
    new Float64Array(memory, rowsAt, values.length).set(values);
    nearest(
      rowsAt,
      rows,
      width,
      count,
      originAt,
      loaded.scale,
      exactAt,
      roughAt,
      scaledAt,
      scoresAt,
      clustersAt,
      distancesAt,
    );
    return {
      clusters: new Int32Array(memory, clustersAt, rows),
      distances: new Float64Array(memory, distancesAt, rows),
    };
  }

  /** By |x|² + |c|² − 2 x·c, which needs only the values that are stored. */
  #ofSparse(points: Points, { starts, indices }: NonNullable<Points["sparse"]>): Found {
    const { rows, width, values } = points;
    const { centres } = this;
    const count = this.centres.length;
    this.#byFeature ??= byFeature(centres, width);
    const { places, table, squares } = this.#byFeature;
    const clusters = new Int32Array(rows);
    const distances = new Float64Array(rows);
    const dots = new Float64Array(count);
    for (let row = 0; row < rows; row++) {
      let [own, least] = [0, Infinity];
      dots.fill(0);
      for (let at = starts[row] as number; at < (starts[row + 1] as number); at++) {
        const value = values[at] as number;
        const place = places[indices[at] as number] as number;
        own += value * value;
        for (let cluster = 0; cluster < count; cluster++)
          (dots[cluster] as number) += value * (table[place + cluster] as number);
      }
      for (let cluster = 0; cluster < count; cluster++) {
        const both = own + (squares[cluster] as number);
        let distance = both - 2 * (dots[cluster] as number);
        if (distance < TRUSTED * both) distance = vectorAt(points, row).squared_distance(centres[cluster] as Vector);
        if (distance < least) [least, clusters[row]] = [distance, cluster];
      }
      distances[row] = least;
    }
    return { clusters, distances };
  }
}
