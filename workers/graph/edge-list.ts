import { KindlingError } from "../../shared/errors.ts";
import type { Entry } from "../../shared/storage/storage.ts";
import { portable } from "../engine/closures/portable.ts";
import { readDecompressed } from "../engine/files/compression.ts";
import { scanFiles } from "../engine/files/inputs.ts";
import { callOf, check, flag, onBehalfOf, optionsOf, partitionCount, shown } from "../rdd/arguments.ts";
import { linesOf } from "../rdd/files/lines.ts";
import { textLines } from "../rdd/files/text-files.ts";
import { type Compute, withScanMetrics } from "../rdd/plans/dataset.ts";
import { Lineage } from "../rdd/plans/lineage.ts";
import { coalesced } from "../rdd/plans/reshape.ts";
import { SparkContext } from "../rdd/spark-context.ts";
import { Graph } from "./graph.ts";
import { type Edge, ID_RANGE } from "./types.ts";

interface EdgeListOptions {
  /** Turns each edge so that it goes from the lesser id to the greater. */
  readonly canonicalOrientation?: boolean | undefined;
  readonly numEdgePartitions?: number | undefined;
}

const EDGE = /^\s*([+-]?\d+)[ \t]+([+-]?\d+)(?:\s|$)/;
/** A spreadsheet's error, such as `#N/A` or `#REF!`, stands for an id and is no comment. */
const NO_EDGE = /^\s*(?:$|#(?!(?:N\/A|[A-Z/0]+[!?])[ \t]+[#\d+-]))/;

/** What is wrong with it, if it is no edge; nothing for a line that is blank or a comment. */
function parseLine(line: string): Edge<number> | string | undefined {
  const [, src, dst] = EDGE.exec(line) ?? [];
  if (src === undefined)
    return NO_EDGE.test(line) ? undefined : `${shown(line)} is not two whole numbers with spaces or tabs between them`;
  const srcId = Number(src) + 0;
  const dstId = Number(dst) + 0;
  if (Number.isSafeInteger(srcId) && Number.isSafeInteger(dstId)) return { srcId, dstId, attr: 1 };
  return `the id ${shown(Number.isSafeInteger(srcId) ? dst : src)} is not ${ID_RANGE}`;
}

/** A task may begin anywhere in a file, so it finds a line's number by reading from the start. */
async function firstFault(file: Entry, problem: string): Promise<KindlingError> {
  const faultAt = (place: string, what: string): KindlingError =>
    new KindlingError("MALFORMED_RECORD_IN_PARSING", `An edge is malformed in ${place}: ${what}.`);
  let number = 0;
  for await (const lines of linesOf(readDecompressed(file), { source: file.location }))
    for (const found of lines.map(parseLine)) {
      number++;
      if (typeof found === "string") return faultAt(`${file.location}, line ${number}`, found);
    }
  return faultAt(file.location, problem);
}

const reading = portable(
  "graph.readingEdges",
  (readLines: Compute<string>, isCanonical: boolean): Compute<Edge<number>> =>
    async function* (file: Entry, task) {
      for await (const lines of readLines(file as never, task)) {
        const edges: Edge<number>[] = [];
        for (const edge of lines.map(parseLine)) {
          if (typeof edge === "string") throw await firstFault(file, edge);
          if (edge)
            edges.push(
              isCanonical && edge.srcId > edge.dstId ? { srcId: edge.dstId, dstId: edge.srcId, attr: 1 } : edge,
            );
        }
        yield edges;
      }
    },
);

export const GraphLoader = {
  /**
   * Reads a file, a folder or a pattern. Each line has a source's id and a destination's, and whatever follows them is
   * ignored, as is a line that begins with `#`. Each vertex and each edge has the attribute 1.
   *
   * @example
   * const graph = GraphLoader.edgeListFile(sc, "s3://bucket/followers.txt.gz", { numEdgePartitions: 16 });
   */
  edgeListFile(
    sc: SparkContext,
    path: string,
    canonicalOrientation?: boolean | EdgeListOptions,
    numEdgePartitions?: number | EdgeListOptions,
  ): Graph<number, number> {
    const call = callOf("edgeListFile");
    check(call, sc instanceof SparkContext, "a SparkContext", sc);
    check(call, typeof path === "string" && path !== "", "a path", path);
    const options = optionsOf<EdgeListOptions>(call, { canonicalOrientation, numEdgePartitions });
    const isCanonical = flag(call, "canonicalOrientation", options.canonicalOrientation ?? false);
    const size = partitionCount(call, options.numEdgePartitions, "numEdgePartitions");
    const lineage = new Lineage(sc.driver, call, "kept", [], async () => {
      const files = await scanFiles(path, (part) => sc.driver.locate(part));
      const lines = textLines(files, size ?? sc.defaultMinPartitions, {});
      const bytes = files.reduce((sum, file) => sum + file.size, 0);
      const edges = withScanMetrics(
        { size: lines.size, split: lines.split, compute: reading(lines.compute, isCanonical) },
        path,
        bytes,
      );
      return size && size < edges.size ? coalesced(call, edges, size) : edges;
    });
    return onBehalfOf(call, () => new Graph(sc.parallelize<[number, number]>([], size ?? 1), sc.wrap(lineage), 1));
  },
};
