import { hash } from "node:crypto";
import type { Entry } from "../../../shared/storage/storage.ts";
import { MIB } from "../../../shared/units.ts";
import { detectCodec } from "../../engine/files/compression.ts";
import { collect } from "../../rdd/plans/actions.ts";
import type { Compute } from "../../rdd/plans/dataset.ts";
import type { Options } from "../../sql/common/options.ts";
import { flagOf } from "../../sql/common/options.ts";
import type { Settings } from "../../sql/common/settings.ts";
import type { SourceContext } from "../../sql/connector/contexts.ts";
import type { DataFile } from "../../sql/partition-folders/discovery.ts";
import type * as T from "../../sql/types/data-type.ts";
import type { FilePiece } from "../files/pieces.ts";
import { packPieces, sizeOf } from "../files/pieces.ts";

/** Up to this size, the driver infers a schema sooner than a task could start. */
const INFERRED_HERE_BYTES = MIB;
const MOST_SCHEMAS_KEPT = 100;
const inferredSchemas = new Map<string, T.StructType>();

/** Everything besides the data that an inferred schema depends on. */
export interface Inference {
  /** The columns, if the files name them before their records, as CSV does. */
  readonly fields: readonly T.Field[] | undefined;
  readonly options: Options;
  readonly settings: Settings;
}

export interface SchemaInferrer {
  /** Finds the types in a few small files, on the driver. */
  inferHere(pieces: readonly FilePiece[], inference: Inference): Promise<T.DataType>;
  /** Finds the types in each partition of a job. */
  inferInTasks(inference: Inference): Compute<T.DataType>;
  merge(types: readonly T.DataType[]): T.StructType;
}

/**
 * Each action analyzes its query anew, and inferring reads all the data, so a schema is cached while its files are
 * unchanged.
 */
export async function inferOnce(
  files: readonly DataFile[],
  inference: Inference,
  inferrer: SchemaInferrer,
  context: SourceContext,
): Promise<T.StructType> {
  const { fields, options, settings } = inference;
  const versions = files.map((file) => file.version + file.location);
  const key = hash("sha1", JSON.stringify([fields, [...options], { ...settings, now: 0 }, versions]));
  const known = inferredSchemas.get(key);
  if (known) return known;
  const canSplit = (file: Entry): boolean => !detectCodec(file) && !flagOf(options, "multiline");
  const parts = packPieces(files, canSplit, context.driver.room.slots, context.conf);
  const schema = inferrer.merge(
    sizeOf(files) <= INFERRED_HERE_BYTES && files.length <= 16
      ? [
          await inferrer.inferHere(
            files.map((file) => ({ ...file, start: 0, end: file.size })),
            inference,
          ),
        ]
      : await collect(context, {
          size: parts.length,
          split: (at) => parts[at],
          compute: inferrer.inferInTasks(inference),
        }),
  );
  if (inferredSchemas.size >= MOST_SCHEMAS_KEPT) inferredSchemas.clear();
  inferredSchemas.set(key, schema);
  return schema;
}
