/** The types in some pieces of CSV or JSON. It runs in tasks, or for a few small files on the driver. */
import { KIB, MIB } from "../../../../shared/units.ts";
import type { Running } from "../../duckdb/kernel.ts";
import { fieldTyper } from "../../functions/formats/csv-schema.ts";
import { covers, jsonTyper, merged } from "../../functions/formats/json-schema.ts";
import { isOfKind, type Json } from "../../functions/formats/json-syntax.ts";
import { corruptColumnOf, modeOf, type Options } from "../../functions/formats/text-options.ts";
import type { Settings } from "../../settings.ts";
import * as T from "../../types/data-type.ts";
import type { FilePiece } from "../files/pieces.ts";
import { blocksOf } from "./blocks.ts";
import { numbersOfFile } from "./csv-numbers.ts";
import { CsvReader } from "./csv-reader.ts";
import { JsonReader } from "./json-reader.ts";
import { nativeBlock } from "./native.ts";

export interface Inference {
  /** CSV's columns, as strings. JSON has none yet. */
  readonly fields: readonly T.Field[] | undefined;
  readonly options: Options;
  readonly settings: Settings;
}

async function inferJson(pieces: readonly FilePiece[], { options, settings }: Inference): Promise<T.DataType> {
  let type: T.DataType = T.structOf([]);
  const typeOf = jsonTyper(options, settings);
  const name = corruptColumnOf(options, settings);
  const lacksCorrupt = (): boolean =>
    modeOf(options) === "permissive" && !(type as T.StructType).fields.some((field) => field.name === name);
  const add = (json: Json | undefined): void => {
    if (isOfKind(json, "object") && covers(type, json, typeOf)) return;
    let found = json === undefined ? T.STRING : typeOf(json);
    while (found.kind === "array") found = found.element;
    if (found.kind === "struct") type = merged(type, found);
    // A line that is only `null` says nothing of the columns.
    else if (found.kind !== "void" && lacksCorrupt()) type = merged(type, T.recordOf({ [name]: T.STRING }));
  };
  for (const piece of pieces) {
    const reader = new JsonReader([], options, settings);
    for await (const { bytes } of blocksOf(piece, reader, options, MIB)) reader.eachValue(bytes, add);
  }
  return type;
}

/** With `run`, DuckDB passes over each block in which all values plainly have the types found so far. */
async function inferCsv(
  pieces: readonly FilePiece[],
  inference: Inference,
  run: Running | undefined,
): Promise<T.DataType> {
  const { fields = [], options, settings } = inference;
  const types = fields.map(() => T.VOID);
  const widened = fieldTyper(options, settings, numbersOfFile(options));
  const path = await run?.newPath();
  const addsNothing = async (bytes: Buffer, reader: CsvReader): Promise<boolean> => {
    const block = run && path ? await nativeBlock(bytes, reader, types, options, run, path) : undefined;
    const odd =
      block &&
      (await run?.tryRows(`SELECT 1 FROM ${block.from} WHERE (${block.tests.join(" AND ")}) IS NOT true LIMIT 1`));
    return odd?.length === 0;
  };
  const widen = (row: readonly unknown[]): void => {
    for (const [place, type] of types.entries()) types[place] = widened(type, row[place] as string | null);
  };
  for (const piece of pieces) {
    const reader = new CsvReader(piece.location, fields, options, settings);
    for await (const { bytes } of blocksOf(piece, reader, options, 4 * MIB)) {
      // Each part that JavaScript reads may settle the types for all the rest.
      for (
        let [rest, partBytes] = [bytes, 64 * KIB];
        rest.length > 0 && !(await addsNothing(rest, reader));
        partBytes *= 4
      ) {
        const end = (rest.length > partBytes && reader.next(rest, partBytes, true)) || rest.length;
        reader.read(rest.subarray(0, end), widen);
        rest = rest.subarray(end);
      }
    }
  }
  return T.withParts(T.structOf(fields), types);
}

export const inferTypes = (pieces: readonly FilePiece[], inference: Inference, run?: Running): Promise<T.DataType> =>
  inference.fields ? inferCsv(pieces, inference, run) : inferJson(pieces, inference);
