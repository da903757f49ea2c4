/** The driver's side of libsvm files: how many features their vectors have. */
import { hash } from "node:crypto";
import type { Entry } from "../../../../shared/storage/storage.ts";
import { detectCodec } from "../../../engine/files/compression.ts";
import { collect } from "../../../rdd/plans/actions.ts";
import type { Execution } from "../../execution.ts";
import type { Options } from "../../functions/formats/text-options.ts";
import { countingFeatures } from "../../tasks.ts";
import * as T from "../../types/data-type.ts";
import type { FilesRequest, Inspection } from "../files/file-source.ts";
import { type DataFile, packedPieces } from "../files/pieces.ts";
import { countOf, invalidOption } from "../options.ts";
import { checkStorable } from "../storable.ts";
import { malformedAccumulator } from "../text/malformed.ts";
import { MOST_FEATURES } from "./syntax.ts";

const SCHEMA = T.recordOf({ label: T.DOUBLE, features: T.VECTOR });
/** A guess, for the planner. */
const LINE_BYTES = 200;
const MOST_COUNTS_KEPT = 100;
const featureCounts = new Map<string, number>();

const canSplit = (file: Entry): boolean => !detectCodec(file);

/** Each action analyses its query anew, and this reads all the data: so a count is kept while its files stay. */
async function featureCount(
  files: readonly DataFile[],
  options: Options,
  { state, planning }: Execution,
): Promise<number> {
  const key = hash("sha1", JSON.stringify([[...options], files.map((file) => file.version + file.location)]));
  const known = featureCounts.get(key);
  if (known !== undefined) return known;
  const parts = packedPieces(files, canSplit, state.driver.room.slots, state.conf);
  const found = await collect(planning, {
    size: parts.length,
    split: (at) => parts[at],
    compute: countingFeatures(options),
  });
  const count = found.reduce((a, b) => Math.max(a, b), 1);
  if (featureCounts.size >= MOST_COUNTS_KEPT) featureCounts.clear();
  featureCounts.set(key, count);
  return count;
}

export async function inspect(
  files: readonly DataFile[],
  request: FilesRequest,
  execution: Execution,
): Promise<Inspection> {
  const schema = request.schema ?? SCHEMA;
  const given = request.options;
  const [wanted, vectorType = "sparse"] = [countOf(given, "numfeatures"), given.get("vectortype")];
  checkStorable(schema, "libsvm", "read");
  if (!/^(sparse|dense)$/i.test(vectorType)) invalidOption("vectorType", "sparse or dense", vectorType);
  if (wanted > MOST_FEATURES) invalidOption("numFeatures", `at most ${MOST_FEATURES}`, String(wanted));
  const numFeatures = wanted || (await featureCount(files, given, execution));
  const bytes = files.reduce((sum, file) => sum + file.size * (detectCodec(file) ? 5 : 1), 0);
  const widthBytes = /dense/i.test(vectorType) ? 8 * numFeatures : LINE_BYTES;
  return {
    schema,
    canSplit,
    bytesFor: () => bytes,
    tally: malformedAccumulator(execution.state.driver),
    // As in Spark, a malformed line is an error whatever the mode.
    options: new Map([...given, ["numfeatures", String(numFeatures)], ["mode", "failfast"]]),
    estimate: { rows: bytes / LINE_BYTES, columns: [{ widthBytes: 8 }, { widthBytes }] },
  };
}
