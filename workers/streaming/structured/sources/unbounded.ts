import { type Source, sourceOf } from "../../../sql/analyzer/analysis.ts";
import { fail } from "../../../sql/errors.ts";
import type { Execution } from "../../../sql/execution.ts";
import type { Scannable } from "../../../sql/plans/plan.ts";
import { schemaOfRead } from "../../../sql/sources/open.ts";
import type { Read } from "../../../sql/syntax/ast.ts";
import { sourceNamed } from "./formats.ts";
import type { TableSource } from "./table-source.ts";

const refuse = (): never =>
  fail("UNSUPPORTED_STREAMING_OPERATION", "This DataFrame reads a stream, so only writeStream.start() can run it.");

/** What a plan scans where it reads a stream. Each batch puts its own rows in that place. */
export class Unbounded implements Scannable {
  readonly label = "stream";
  readonly access = "opaque";
  readonly isUnbounded = true;
  readonly identity = undefined;
  readonly estimate: () => never = refuse;
  readonly open: () => never = refuse;
  /** Each query has a source of its own. */
  readonly make: () => Promise<TableSource>;

  constructor(make: () => Promise<TableSource>) {
    this.make = make;
  }
}

export async function openUnbounded(read: Read, execution: Execution): Promise<Source> {
  const open = await sourceNamed(read.format);
  const request = { paths: read.paths, options: read.options ?? {}, schema: schemaOfRead(read, execution) };
  const { schema } = await open(request, execution);
  return sourceOf(schema, new Unbounded(async () => open({ ...request, settled: schema }, execution)));
}
