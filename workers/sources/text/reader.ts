import type { Options } from "../../sql/common/options.ts";
import { flagOf } from "../../sql/common/options.ts";
import { LINES, type RecordReader } from "../records/records.ts";

export function lineReader(options: Options): RecordReader {
  const mark = options.get("linesep");
  const isOne = flagOf(options, "wholetext");
  const read: RecordReader["read"] = (block, sink) => {
    const lines = isOne
      ? [block.toString()]
      : block.toString().split(mark ?? (block.includes(0x0d) ? /\r\n?|\n/ : "\n"));
    if (lines.at(-1) === "") lines.pop();
    for (const line of lines) sink([line], undefined, 0, 0);
  };
  if (mark === undefined && !isOne) return { ...LINES, read };
  const next: RecordReader["next"] = (bytes, from, isWhole) => {
    // The search begins at the start of the bytes, since a line separator may overlap itself.
    for (let at = 0; mark && !isOne && at >= 0; ) {
      const found = bytes.indexOf(mark, at);
      at = found < 0 ? -1 : found + Buffer.byteLength(mark);
      if (at > from) return at;
    }
    return isWhole ? bytes.length : undefined;
  };
  return { canSplit: false, start: LINES.start, next, read };
}
