/** Finds how many features the vectors of libsvm files have, on the driver. */

import { hash } from "node:crypto";
import type { Entry } from "../../../shared/storage/storage.ts";
import { detectCodec } from "../../engine/files/compression.ts";
import { isVector, VECTOR } from "../../linalg/data-types.ts";
import { collect } from "../../rdd/plans/actions.ts";
import { fail } from "../../sql/common/errors.ts";
import type { Options } from "../../sql/common/options.ts";
import { countOf, invalidOption } from "../../sql/common/options.ts";
import type { SourceContext } from "../../sql/connector/contexts.ts";
import { defineFormatCompute } from "../../sql/connector/format-tasks.ts";
import type { DataFile } from "../../sql/partition-folders/discovery.ts";
import * as T from "../../sql/types/data-type.ts";
import { mapSlots } from "../../sql/types/nullability.ts";
import type { FilesRequest, Inspection } from "../files/file-format.ts";
import type { FilePiece } from "../files/pieces.ts";
import { packPieces } from "../files/pieces.ts";
import { textBytesOf } from "../records/inspect.ts";
import { malformedAccumulator } from "../records/malformed.ts";
import { greatestIndex } from "./reader.ts";
import { MOST_FEATURES } from "./syntax.ts";

export const SCHEMA = T.recordOf({ label: T.DOUBLE, features: VECTOR });
/** The planner's estimates assume that a line has this many bytes. */
const LINE_BYTES = 200;
const MOST_COUNTS_KEPT = 100;
const featureCounts = new Map<string, number>();

const canSplit = (file: Entry): boolean => !detectCodec(file);

export function checkColumns(schema: T.StructType): void {
  const [label, features, ...others] = T.partsOf(schema);
  if (label?.kind === "double" && features && isVector(features) && others.length === 0) return;
  fail(
    "UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE",
    `libsvm has two columns, a DOUBLE and a VECTOR, and this has ${T.partsOf(schema).map(T.typeSql).join(", ")}.`,
  );
}

const countingFeatures = defineFormatCompute(
  "libsvm",
  "countFeatures",
  async function* (options: Options, pieces: FilePiece[]) {
    yield [await greatestIndex(pieces, options)];
  },
);

/**
 * Each action analyzes its query anew, and counting reads all the data, so a count is cached while its files are
 * unchanged.
 */
async function featureCount(files: readonly DataFile[], options: Options, context: SourceContext): Promise<number> {
  const key = hash("sha1", JSON.stringify([[...options], files.map((file) => file.version + file.location)]));
  const known = featureCounts.get(key);
  if (known !== undefined) return known;
  const parts = packPieces(files, canSplit, context.driver.room.slots, context.conf);
  const found = await collect(context, {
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
  context: SourceContext,
): Promise<Inspection> {
  const schema = request.schema ?? SCHEMA;
  const given = request.options;
  const [wanted, vectorType = "sparse"] = [countOf(given, "numfeatures"), given.get("vectortype")];
  checkColumns(schema);
  if (!/^(sparse|dense)$/i.test(vectorType)) invalidOption("vectorType", "sparse or dense", vectorType);
  if (wanted > MOST_FEATURES) invalidOption("numFeatures", `at most ${MOST_FEATURES}`, String(wanted));
  const numFeatures = wanted || (await featureCount(files, given, context));
  const bytes = textBytesOf(files);
  const widthBytes = /dense/i.test(vectorType) ? 8 * numFeatures : LINE_BYTES;
  const metadata = { numFeatures, ml_attr: { num_attrs: numFeatures } };
  return {
    schema: request.schema ?? mapSlots(schema, (field) => (isVector(field.type) ? { ...field, metadata } : field)),
    canSplit,
    bytesFor: () => bytes,
    malformedAccumulator: malformedAccumulator(context.driver),
    // As in Spark, a malformed line is an error whatever the mode.
    options: new Map([...given, ["numfeatures", String(numFeatures)], ["mode", "failfast"]]),
    estimate: { rows: bytes / LINE_BYTES, columns: [{ widthBytes: 8 }, { widthBytes }] },
  };
}
