/** From bytes to lines. As in Hadoop, a line ends at LF, CRLF or a lone CR. */
import { KindlingError } from "../../../shared/errors.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { formatSize, KIB } from "../../../shared/units.ts";
import type { Batches } from "../../engine/executor/task.ts";
import { asUtf8, type Decoding, decodeUtf8 } from "./encodings.ts";

/** Small enough that a piece and its lines die young. */
const PIECE_BYTES = 64 * KIB;
const [LF, CR] = [0x0a, 0x0d];

function split(bytes: Buffer, decoding: Decoding): string[] {
  const lines = decodeUtf8(bytes, decoding).split(bytes.includes(CR) ? /\r\n?|\n/ : "\n");
  if (lines.at(-1) === "") lines.pop();
  return lines;
}

export async function* linesOf(chunks: AsyncIterable<Buffer>, decoding: Decoding): Batches<string> {
  let pending: Buffer[] = [];
  let pendingBytes: number = 0;
  for await (const chunk of asUtf8(chunks, decoding)) {
    for (let from = 0; from < chunk.length; ) {
      const piece = chunk.subarray(from, from + PIECE_BYTES);
      // A CR in the last byte may be half of a CRLF.
      const end = piece.lastIndexOf(LF) + 1 || piece.subarray(0, -1).lastIndexOf(CR) + 1;
      const taken = end > 0 ? piece.subarray(0, end) : piece;
      from += taken.length;
      pending.push(taken);
      pendingBytes += taken.length;
      if (pendingBytes > LIMITS.textLineBytes + PIECE_BYTES) {
        throw new KindlingError(
          "LINE_TOO_LONG",
          `${decoding.source} has a line longer than ${formatSize(LIMITS.textLineBytes)}. Use binaryFiles for such data.`,
        );
      }
      if (end === 0) continue;
      const bytes = pending.length === 1 ? taken : Buffer.concat(pending);
      [pending, pendingBytes] = [[], 0];
      yield split(bytes, decoding);
    }
  }
  if (pendingBytes > 0) yield split(Buffer.concat(pending), decoding);
}
