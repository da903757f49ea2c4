import { hash } from "node:crypto";
import type { Entry } from "../../../../shared/storage/storage.ts";
import { MIB } from "../../../../shared/units.ts";
import { detectCodec } from "../../../engine/files/compression.ts";
import { collect } from "../../../rdd/plans/actions.ts";
import type { Execution } from "../../execution.ts";
import { flagOf } from "../../functions/formats/text-options.ts";
import { inferring } from "../../tasks.ts";
import type * as T from "../../types/data-type.ts";
import { type DataFile, packedPieces, sizeOf } from "../files/pieces.ts";
import { type Inference, inferTypes } from "./infer.ts";

/** Up to this size, the driver infers a schema sooner than a task could start. */
const INFERRED_HERE_BYTES = MIB;
const MOST_SCHEMAS_KEPT = 100;
const inferredSchemas = new Map<string, T.StructType>();

/** Each action analyses its query anew, and inferring reads all the data: so a schema is kept while its files stay. */
export async function inferOnce(
  files: readonly DataFile[],
  inference: Inference,
  { state, planning }: Execution,
  finish: (types: readonly T.DataType[]) => T.StructType,
): Promise<T.StructType> {
  const { fields, options } = inference;
  const key = hash("sha1", JSON.stringify([fields, [...options], files.map((file) => file.version + file.location)]));
  const known = inferredSchemas.get(key);
  if (known) return known;
  const canSplit = (file: Entry): boolean => !detectCodec(file) && !flagOf(options, "multiline");
  const parts = packedPieces(files, canSplit, state.driver.room.slots, state.conf);
  const schema = finish(
    sizeOf(files) <= INFERRED_HERE_BYTES && files.length <= 16
      ? [
          await inferTypes(
            files.map((file) => ({ ...file, start: 0, end: file.size })),
            inference,
          ),
        ]
      : await collect(planning, { size: parts.length, split: (at) => parts[at], compute: inferring(inference) }),
  );
  if (inferredSchemas.size >= MOST_SCHEMAS_KEPT) inferredSchemas.clear();
  inferredSchemas.set(key, schema);
  return schema;
}
