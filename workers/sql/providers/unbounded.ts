import { fail } from "../common/errors.ts";
import type { SourceContext } from "../connector/contexts.ts";
import type { StreamTable } from "../connector/stream-table.ts";
import type { TableProvider } from "../connector/table.ts";

const refuse = (): never =>
  fail("UNSUPPORTED_STREAMING_OPERATION", "This DataFrame reads a stream, so only writeStream.start() can run it.");

/** The placeholder that a plan scans where it reads a stream. Each batch replaces it by that batch's rows. */
export class UnboundedProvider implements TableProvider {
  readonly label = "stream";
  readonly access = "opaque";
  readonly isUnbounded = true;
  readonly identity = undefined;
  readonly estimate: () => never = refuse;
  readonly open: () => never = refuse;
  /** Opens the stream. Each query calls this, so that it has a source of its own. */
  readonly make: (context: SourceContext) => Promise<StreamTable>;

  constructor(make: (context: SourceContext) => Promise<StreamTable>) {
    this.make = make;
  }
}
