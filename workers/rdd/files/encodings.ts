/** From bytes in any encoding to UTF-8, and from that to text. */
import { isAscii, isUtf8 } from "node:buffer";
import { KindlingError } from "../../../shared/errors.ts";
import { markedEncoding } from "../../../shared/text.ts";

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

const REMEDY = 'Name its encoding, as in { encoding: "latin1" }, or pass { malformed: "replace" }.';

export function notText({ source, remedy = REMEDY }: Decoding, encoding: string): KindlingError {
  return new KindlingError("INVALID_ENCODING", `${source} is not ${encoding.toUpperCase()} text. ${remedy}`);
}

/** A byte order mark wins over the option. */
export function encodingOf(head: Uint8Array, { encoding = "utf-8", source }: Decoding): string {
  const marked = markedEncoding(head);
  // Java would take the bytes for big-endian and the web for little-endian, and neither would notice a mistake.
  if (!marked && head.length > 0 && /^utf-16$/i.test(encoding))
    throw new KindlingError(
      "INVALID_ENCODING",
      `${source} has no byte order mark. Set encoding to UTF-16LE or UTF-16BE.`,
    );
  return marked ?? new TextDecoder(encoding).encoding;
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
