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
import { type Block, countLines, describePosition, type LinePosition, readBlocks } from "./blocks.ts";
import { countMalformed } from "./malformed.ts";
import { LEAST_NATIVE_BYTES, nativeBlock } from "./native.ts";
import { type OpenPiece, openAhead } from "./open-pieces.ts";
import type { RecordReader, RecordSyntax } from "./records.ts";
import { parsedFields } from "./records.ts";

/** If DuckDB cannot read a block, it tries again in parts of this size, since most of the block is usually clean. */
const RETRY_PART_BYTES = 256 * KIB;

/** Where parts keep failing, DuckDB is offered only one in this many. */
const MOST_PARTS_SKIPPED = 32;
const ROWS_PER_APPEND = 2048;

const blockBytesFor = (memoryBytes: number): number => Math.min(16 * MIB, Math.floor(memoryBytes / 64));

/** Splits a block into parts of about `partBytes`, at record boundaries. */
export function* splitBlock(block: Block, reader: RecordReader, partBytes: number): Generator<Block> {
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
  readonly #kernel: KernelSession;
  readonly #table: RowTable;
  readonly #path: string;
  readonly #fields: readonly Field[];
  /**
   * Each wanted column, with its index among the parsed fields. The index is -1 for the column of malformed records.
   */
  readonly #wanted: readonly (FileColumn & { readonly parsedIndex: number })[];
  /** Rows that JavaScript has read, and that are not yet in the table. */
  #rows: Values[] = [];
  /** How many parts JavaScript took after DuckDB's last failure, and how many more it takes before the next try. */
  #backoff = { parts: 0, left: 0 };

  constructor(syntax: RecordSyntax, reading: FileReading, kernel: KernelSession, table: RowTable, path: string) {
    this.#syntax = syntax;
    this.#reading = reading;
    this.#kernel = kernel;
    this.#table = table;
    this.#path = path;
    const { schema, options, columns, ordinals } = reading;
    this.#fields = parsedFields(syntax, schema, options, kernel.settings);
    this.#wanted = ordinals
      .map((ordinal) => columns[ordinal] as FileColumn)
      .map((column) => ({ ...column, parsedIndex: this.#fields.findIndex(({ name }) => name === column.name) }));
  }

  async load(pieces: readonly FilePiece[]): Promise<void> {
    const { options, limit = Infinity } = this.#reading;
    const { task, settings } = this.#kernel;
    const blockBytes = Math.min(blockBytesFor(task.memoryBytes), 16 * KIB + 256 * limit);
    const open = (piece: FilePiece): OpenPiece => {
      const reader = this.#syntax.openReader(piece.location, this.#fields, options, settings);
      return { piece, reader, blocks: readBlocks(piece, reader, options, blockBytes) };
    };

    // With a limit, the later files may never be needed.
    for (const opened of limit === Infinity ? openAhead(pieces, open) : pieces.values().map(open)) {
      if (this.#hasEnough) break;
      await this.#loadPiece(opened);
    }
    await this.#flush();
  }

  get #hasEnough(): boolean {
    return this.#table.rows + this.#rows.length >= (this.#reading.limit ?? Infinity);
  }

  async #loadPiece({ piece, reader, blocks }: OpenPiece): Promise<void> {
    const { task } = this.#kernel;
    task.metrics.inputBytes += piece.end - piece.start;
    let last: Block | undefined;
    for await (last of blocks) {
      await this.#loadBlock(last, piece, reader);
      if (this.#hasEnough) return;
      dropDeadBuffers(task.memoryBytes);
    }
    const problem = reader.finish?.();
    if (last && problem) await this.#report([[last.bytes.length, problem]], last);
  }

  async #loadBlock(block: Block, piece: FilePiece, reader: RecordReader): Promise<void> {
    const triesWhole = this.#backoff.parts < MOST_PARTS_SKIPPED;
    if (triesWhole && (await this.#loadWithDuckDb(block, piece, reader))) return;
    for (const part of splitBlock(block, reader, RETRY_PART_BYTES)) {
      const isNew = !triesWhole || part.bytes.length < block.bytes.length;
      if (!isNew || !(await this.#offerPart(part, piece, reader))) await this.#loadWithJavaScript(part, piece, reader);
    }
  }

  /** A try that fails is wasted, so each failure in a row doubles the number of parts that go without one. */
  async #offerPart(part: Block, piece: FilePiece, reader: RecordReader): Promise<boolean> {
    if (this.#backoff.left-- > 0) return false;
    const isLoaded = await this.#loadWithDuckDb(part, piece, reader);
    const parts = isLoaded ? 0 : Math.min(MOST_PARTS_SKIPPED, 2 * this.#backoff.parts || 1);
    this.#backoff = { parts, left: parts - 1 };
    return isLoaded;
  }

  #flush(): Promise<void> | undefined {
    const rows = this.#rows;
    this.#rows = [];
    return rows.length > 0 ? this.#table.append(rows) : undefined;
  }

  async #loadWithDuckDb({ bytes }: Block, piece: FilePiece, reader: RecordReader): Promise<boolean> {
    const types = this.#fields.map(({ type }) => type);
    const block = await nativeBlock(bytes, reader, types, this.#reading.options, this.#kernel, this.#path);
    if (!block) return false;
    const values = block.values();
    const items = this.#wanted.map(({ isConstant, index, parsedIndex, type }) =>
      isConstant ? this.#kernel.constant(piece.values[index] ?? null, type) : (values[parsedIndex] ?? "NULL"),
    );
    // Whether a row is malformed does not depend on which columns a query uses, so the others are computed too.
    const others = values.filter((value) => !items.includes(value) && !/^\w+$/.test(value));
    const check = others.length > 0 ? `list_count([${others.map((value) => `(${value}) IS NULL`)}])` : "0";
    await this.#flush();
    return this.#table.tryInsert(`SELECT ${[...items, check]} FROM ${block.from}`);
  }

  async #loadWithJavaScript(block: Block, piece: FilePiece, reader: RecordReader): Promise<void> {
    const [rows, wanted] = [this.#rows, this.#wanted];
    const problems: [number, string][] = [];
    reader.read(block.bytes, (row, problem, start, end) => {
      if (problem !== undefined && problems.push([start, problem]) && this.#mode === "dropmalformed") return;
      const cells = new Array<Value>(wanted.length);
      for (let at = 0; at < wanted.length; at++) {
        const { isConstant, index, parsedIndex } = wanted[at] as (typeof wanted)[number];
        if (isConstant) cells[at] = piece.values[index] ?? null;
        else if (parsedIndex >= 0) cells[at] = row[parsedIndex] ?? null;
        else cells[at] = (problem && block.bytes.toString("utf8", start, end)) ?? null;
      }
      rows.push(cells);
    });
    await this.#report(problems, block);
    if (rows.length >= ROWS_PER_APPEND || block.bytes.length >= LEAST_NATIVE_BYTES) await this.#flush();
  }

  get #mode(): string {
    return modeOf(this.#reading.options);
  }

  async #report(
    problems: readonly (readonly [at: number, problem: string])[],
    { bytes, ...block }: Block,
  ): Promise<void> {
    for (const [at, problem] of problems) {
      const first = (): LinePosition => ({ ...block, lines: block.lines + countLines(bytes.subarray(0, at)) });
      if (this.#mode === "failfast")
        fail("MALFORMED_RECORD_IN_PARSING", `A row is malformed in ${await describePosition(first())}: ${problem}.`);
      const isDropped = this.#mode === "dropmalformed";
      countMalformed(this.#kernel.task, this.#reading.malformedAccumulator as number, () => ({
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
  kernel: KernelSession,
): Promise<string> {
  const types = reading.ordinals.map((ordinal) => (reading.columns[ordinal] as FileColumn).type);
  const table = await kernel.createTable([...types, INT]);
  const loader = new Loader(syntax, reading, kernel, table, await kernel.newPath());
  await loader.load(pieces);
  kernel.task.metrics.inputRecords += table.rows;
  return table.finish(types.length);
}
