/** From bytes to lines. As in Hadoop, a line ends at LF, CRLF or a lone CR. */
import { isAscii, isUtf8 } from "node:buffer";
import { KindlingError } from "../../../shared/errors.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { markedEncoding } from "../../../shared/text.ts";
import { formatSize, KIB } from "../../../shared/units.ts";
import type { Batches } from "../../engine/executor/task.ts";

export interface TextOptions {
  /** Such as "latin1", "gbk" or "utf-16le". By default UTF-8, or what a byte order mark says. */
  readonly encoding?: string | undefined;
  /** With "replace", bytes that are not text become U+FFFD, as in Spark. By default they fail the job. */
  readonly malformed?: "fail" | "replace" | undefined;
}

export interface Decoding extends TextOptions {
  /** What to call the bytes in an error. */
  readonly source: string;
  /** The bytes begin after a line break, so no byte order mark is looked for. */
  readonly isMidFile?: boolean;
  /** What an error says to do, in place of naming these options. */
  readonly remedy?: string;
}

/** Small enough that a piece and its lines die young. */
const PIECE_BYTES = 64 * KIB;
const [LF, CR] = [0x0a, 0x0d];

const REMEDY = 'Name its encoding, as in { encoding: "latin1" }, or pass { malformed: "replace" }.';

export function notText({ source, remedy = REMEDY }: Decoding, encoding: string): KindlingError {
  return new KindlingError("INVALID_ENCODING", `${source} is not ${encoding.toUpperCase()} text. ${remedy}`);
}

/** A byte order mark wins over the option. Without either, NULs in every other byte give UTF-16 away. */
export function encodingOf(head: Uint8Array, { encoding }: TextOptions): string {
  const isWide = (parity: number): boolean =>
    head.length >= 2 && head.subarray(0, 4).every((byte, place) => (byte === 0) === (place % 2 === parity));
  const named = encoding === undefined ? undefined : new TextDecoder(encoding).encoding;
  return markedEncoding(head) ?? named ?? (isWide(1) ? "utf-16le" : isWide(0) ? "utf-16be" : "utf-8");
}

/** The bytes as UTF-8 without a mark. */
export async function* asUtf8(chunks: AsyncIterable<Buffer>, decoding: Decoding): AsyncGenerator<Buffer> {
  let encoding: string | undefined;
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  const recode = (chunk?: Buffer): Buffer => {
    try {
      return Buffer.from(decoder?.decode(chunk, { stream: chunk !== undefined }) ?? "");
    } catch {
      throw notText(decoding, encoding ?? "");
    }
  };
  for await (let chunk of chunks) {
    if (encoding === undefined) {
      encoding = decoding.isMidFile ? (decoding.encoding ?? "utf-8") : encodingOf(chunk, decoding);
      if (encoding !== "utf-8") decoder = new TextDecoder(encoding, { fatal: decoding.malformed !== "replace" });
      else if (!decoding.isMidFile && markedEncoding(chunk)) chunk = chunk.subarray(3);
    }
    yield decoder ? recode(chunk) : chunk;
  }
  if (decoder) yield recode();
}

export function decodeUtf8(bytes: Buffer, decoding: Decoding): string {
  if (isAscii(bytes)) return bytes.toString("latin1");
  if (decoding.malformed !== "replace" && !isUtf8(bytes)) throw notText(decoding, "utf-8");
  return bytes.toString();
}

function split(bytes: Buffer, decoding: Decoding): string[] {
  const lines = decodeUtf8(bytes, decoding).split(bytes.includes(CR) ? /\r\n?|\n/ : "\n");
  if (lines.at(-1) === "") lines.pop();
  return lines;
}

export async function* linesOf(chunks: AsyncIterable<Buffer>, decoding: Decoding): Batches<string> {
  let [pending, pendingBytes]: [Buffer[], number] = [[], 0];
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
