/** Infers the schema of some pieces of JSON. This code runs in tasks, or on the driver for a few small files. */

import { MIB } from "../../../shared/units.ts";
import { defineFormatCompute } from "../../sql/connector/format-tasks.ts";
import { covers, jsonTyper, mergeJsonTypes } from "../../sql/functions/formats/json-schema.ts";
import type { Json } from "../../sql/functions/formats/json-syntax.ts";
import { isOfKind } from "../../sql/functions/formats/json-syntax.ts";
import { corruptColumnOf, modeOf } from "../../sql/functions/formats/text-options.ts";
import * as T from "../../sql/types/data-type.ts";
import type { FilePiece } from "../files/pieces.ts";
import { readBlocks } from "../records/blocks.ts";
import type { Inference } from "../records/infer-once.ts";
import { JsonReader } from "./reader.ts";

export async function inferJson(pieces: readonly FilePiece[], { options, settings }: Inference): Promise<T.DataType> {
  let type: T.DataType = T.structOf([]);
  const typeOf = jsonTyper(options, settings);
  const name = corruptColumnOf(options, settings);
  const lacksCorrupt = (): boolean =>
    modeOf(options) === "permissive" && !(type as T.StructType).fields.some((field) => field.name === name);
  const add = (json: Json | undefined): void => {
    if (isOfKind(json, "object") && covers(type, json, typeOf)) return;
    let found = json === undefined ? T.STRING : typeOf(json);
    while (found.kind === "array") found = found.element;
    if (found.kind === "struct") type = mergeJsonTypes(type, found);
    // A line that is only `null` says nothing of the columns.
    else if (found.kind !== "void" && lacksCorrupt()) type = mergeJsonTypes(type, T.recordOf({ [name]: T.STRING }));
  };
  for (const piece of pieces) {
    const reader = new JsonReader([], options, settings);
    for await (const { bytes } of readBlocks(piece, reader, options, MIB)) reader.eachValue(bytes, add);
  }
  return type;
}

export const inferJsonInTasks = defineFormatCompute(
  "json",
  "infer",
  async function* (inference: Inference, pieces: FilePiece[]) {
    yield [await inferJson(pieces, inference)];
  },
);
