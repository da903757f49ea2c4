/** A task's side of reading records of text: the rows go into a table, which may spill to the worker's disk. */

import { KIB, MIB } from "../../../shared/units.ts";
import { dropDeadBuffers } from "../../engine/executor/memory.ts";
import { fail } from "../../sql/common/errors.ts";
import type { KernelSession, RowTable } from "../../sql/connector/kernel.ts";
import { modeOf } from "../../sql/functions/formats/text-options.ts";
import { type Field, INT } from "../../sql/types/data-type.ts";
import type { Value, Values } from "../../sql/types/value.ts";
import type { FileReading } from "../files/file-format.ts";
import type { FileColumn, FilePiece } from "../files/pieces.ts";
import { type Block, blocksOf, countLines, type Place, placeText } from "./blocks.ts";
import { countMalformed } from "./malformed.ts";
import { nativeBlock } from "./native.ts";
import type { RecordReader, RecordSyntax } from "./records.ts";
import { parsedFields } from "./records.ts";

/** A larger block that DuckDB cannot read is tried again in parts, since most of it is clean as a rule. */
const SCRIPTED_BYTES = 256 * KIB;

const blockBytesFor = (memoryBytes: number): number => Math.min(16 * MIB, Math.floor(memoryBytes / 64));

/** The block in about this many bytes at a time. */
export function* partsOf(block: Block, reader: RecordReader, partBytes: number): Generator<Block> {
  for (let [rest, lines] = [block.bytes, block.lines]; rest.length > 0; ) {
    const bytes = rest.subarray(0, rest.length > 2 * partBytes ? reader.next(rest, partBytes, true) : undefined);
    yield { ...block, lines, bytes };
    rest = rest.subarray(bytes.length);
    if (rest.length > 0) lines += countLines(bytes);
  }
}

class Loader {
  readonly #syntax: RecordSyntax;
  readonly #reading: FileReading;
  readonly #run: KernelSession;
  readonly #table: RowTable;
  readonly #path: string;
  readonly #fields: readonly Field[];
  /** Each wanted column, and its place among the parsed fields: -1 if it is the one for malformed records. */
  readonly #wanted: readonly (FileColumn & { readonly parsed: number })[];

  constructor(syntax: RecordSyntax, reading: FileReading, run: KernelSession, table: RowTable, path: string) {
    this.#syntax = syntax;
    this.#reading = reading;
    this.#run = run;
    this.#table = table;
    this.#path = path;
    const { schema, options, columns, places } = reading;
    this.#fields = parsedFields(syntax, schema, options, run.settings);
    this.#wanted = places
      .map((place) => columns[place] as FileColumn)
      .map((column) => ({ ...column, parsed: this.#fields.findIndex(({ name }) => name === column.name) }));
  }

  async load(piece: FilePiece): Promise<void> {
    const { options, limit = Infinity } = this.#reading;
    const { task, settings } = this.#run;
    if (this.#table.rows >= limit) return;
    task.metrics.inputBytes += piece.end - piece.start;
    const reader = this.#syntax.openReader(piece.location, this.#fields, options, settings);
    let last: Block | undefined;
    for await (last of blocksOf(
      piece,
      reader,
      options,
      Math.min(blockBytesFor(task.memoryBytes), 16 * KIB + 256 * limit),
    )) {
      if (!(await this.#natively(last, piece, reader))) {
        for (const part of partsOf(last, reader, SCRIPTED_BYTES)) {
          const isSmaller = part.bytes.length < last.bytes.length;
          if (!isSmaller || !(await this.#natively(part, piece, reader))) await this.#scripted(part, piece, reader);
        }
      }
      if (this.#table.rows >= limit) return;
      dropDeadBuffers(task.memoryBytes);
    }
    const problem = reader.finish?.();
    if (last && problem) await this.#report([[last.bytes.length, problem]], last);
  }

  async #natively({ bytes }: Block, piece: FilePiece, reader: RecordReader): Promise<boolean> {
    const types = this.#fields.map(({ type }) => type);
    const block = await nativeBlock(bytes, reader, types, this.#reading.options, this.#run, this.#path);
    if (!block) return false;
    const values = block.values();
    const items = this.#wanted.map(({ isConstant, place, parsed, type }) =>
      isConstant ? this.#run.constant(piece.values[place] ?? null, type) : (values[parsed] ?? "NULL"),
    );
    // Whether a row is malformed does not depend on which columns a query uses, so the others are computed too.
    const others = values.filter((value) => !items.includes(value) && !/^\w+$/.test(value));
    const check = others.length > 0 ? `list_count([${others.map((value) => `(${value}) IS NULL`)}])` : "0";
    return this.#table.tryInsert(`SELECT ${[...items, check]} FROM ${block.from}`);
  }

  async #scripted(block: Block, piece: FilePiece, reader: RecordReader): Promise<void> {
    const rows: Values[] = [];
    const problems: [number, string][] = [];
    reader.read(block.bytes, (row, problem, start, end) => {
      if (problem !== undefined && problems.push([start, problem]) && this.#mode === "dropmalformed") return;
      const cellOf = ({ isConstant, place, parsed }: FileColumn & { parsed: number }): Value =>
        (isConstant
          ? piece.values[place]
          : parsed >= 0
            ? row[parsed]
            : problem && block.bytes.toString("utf8", start, end)) ?? null;
      rows.push(this.#wanted.map(cellOf));
    });
    await this.#report(problems, block);
    await this.#table.append(rows);
  }

  get #mode(): string {
    return modeOf(this.#reading.options);
  }

  async #report(
    problems: readonly (readonly [at: number, problem: string])[],
    { bytes, ...block }: Block,
  ): Promise<void> {
    for (const [at, problem] of problems) {
      const first = (): Place => ({ ...block, lines: block.lines + countLines(bytes.subarray(0, at)) });
      if (this.#mode === "failfast")
        fail("MALFORMED_RECORD_IN_PARSING", `A row is malformed in ${await placeText(first())}: ${problem}.`);
      const isDropped = this.#mode === "dropmalformed";
      countMalformed(this.#run.task, this.#reading.malformedAccumulator as number, () => ({
        first: first(),
        problem,
        isDropped,
      }));
    }
  }
}

export async function selectRecords(
  syntax: RecordSyntax,
  reading: FileReading,
  pieces: readonly FilePiece[],
  run: KernelSession,
): Promise<string> {
  const types = reading.places.map((place) => (reading.columns[place] as FileColumn).type);
  const table = await run.createTable([...types, INT]);
  const loader = new Loader(syntax, reading, run, table, await run.newPath());
  for (const piece of pieces) await loader.load(piece);
  run.task.metrics.inputRecords += table.rows;
  return table.finish(types.length);
}
