/** Infers the column types of some pieces of CSV. This code runs in tasks, or on the driver for a few small files. */

import { KIB, MIB } from "../../../shared/units.ts";
import type { Task } from "../../engine/executor/task.ts";
import { defineFormatCompute } from "../../sql/connector/format-tasks.ts";
import type { KernelSession } from "../../sql/connector/kernel.ts";
import { fieldTyper } from "../../sql/functions/formats/csv-schema.ts";
import * as T from "../../sql/types/data-type.ts";
import type { FilePiece } from "../files/pieces.ts";
import { readBlocks } from "../records/blocks.ts";
import type { Inference } from "../records/infer-once.ts";
import { nativeBlock } from "../records/native.ts";
import { numbersOfFile } from "./numbers.ts";
import { CsvReader } from "./reader.ts";

/** Given a `kernel`, DuckDB skips each block in which all values plainly have the types found so far. */
export async function inferCsv(
  pieces: readonly FilePiece[],
  inference: Inference,
  kernel?: KernelSession,
): Promise<T.DataType> {
  const { fields = [], options, settings } = inference;
  const types = fields.map(() => T.VOID);
  const widened = fieldTyper(options, settings, numbersOfFile(options));
  const path = await kernel?.newPath();
  const addsNothing = async (bytes: Buffer, reader: CsvReader): Promise<boolean> => {
    const block = kernel && path ? await nativeBlock(bytes, reader, types, options, kernel, path) : undefined;
    const odd =
      block &&
      (await kernel?.tryRows(`SELECT 1 FROM ${block.from} WHERE (${block.tests.join(" AND ")}) IS NOT true LIMIT 1`));
    return odd?.length === 0;
  };
  const widen = (row: readonly unknown[]): void => {
    for (const [index, type] of types.entries()) types[index] = widened(type, row[index] as string | null);
  };
  for (const piece of pieces) {
    const reader = new CsvReader(piece.location, fields, options, settings);
    for await (const { bytes } of readBlocks(piece, reader, options, 4 * MIB)) {
      // Each part that JavaScript reads may widen the types enough for DuckDB to skip the rest of the block.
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

export const inferCsvInTasks = defineFormatCompute(
  "csv",
  "infer",
  async function* (inference: Inference, pieces: FilePiece[], task: Task) {
    const { DuckDbSession } = await import("../../sql/duckdb/kernel.ts");
    yield [
      await inferCsv(
        pieces,
        inference,
        await DuckDbSession.start({ callbacks: [], settings: inference.settings, rowBytes: 0 }, task),
      ),
    ];
  },
);
