import type { DataFrame } from "../../../sql/api/data-frame.ts";
import { Reader } from "../../../sql/api/reader.ts";
import type { Read } from "../../../sql/syntax/ast.ts";

/**
 * Reads a stream: `"kafka"`, `"socket"`, `"rate"`, or the files that appear in a folder. docs/streaming.md lists the
 * options. Nothing is touched until a query starts.
 *
 * @example
 * spark.readStream.schema("time timestamp, page string").json("s3://bucket/clicks");
 */
export class DataStreamReader extends Reader {
  /** @internal */
  protected read(request: Read): DataFrame {
    return this.wrap({ ...request, isStreaming: true });
  }
}
