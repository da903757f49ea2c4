/** DuckDB lacks the codec that Spark calls lz4, which is LZ4 in Hadoop's frames. */
import type { Chunk } from "./footer.ts";
import * as thrift from "./thrift.ts";

/** The ids of fields, from parquet.thrift. */
const PAGE = { fullSize: 2, size: 3, checksum: 4, version2: 8 };
const VERSION_2 = { definitionBytes: 5, repetitionBytes: 6, isCompressed: 7 };

export const needsDecompressing = ({ meta }: Chunk): boolean => meta.codec === "LZ4";

export async function decompressPages(chunk: Buffer): Promise<Buffer[]> {
  const { decompressLz4 } = await import("hyparquet-compressors");
  const pages: Buffer[] = [];
  for (let at = 0; at < chunk.length; ) {
    const [header, length] = thrift.readStruct(chunk.subarray(at));
    const size = thrift.numberIn(header, PAGE.size);
    const fullSize = thrift.numberIn(header, PAGE.fullSize);
    const body = chunk.subarray(at + length, at + length + size);
    const second = thrift.structIn(header, PAGE.version2);
    const levels =
      thrift.numberIn(second, VERSION_2.definitionBytes) + thrift.numberIn(second, VERSION_2.repetitionBytes);
    const isPlain = second.get(VERSION_2.isCompressed)?.[0] === 2;
    const values = isPlain ? body.subarray(levels) : decompressLz4(body.subarray(levels), fullSize - levels);
    thrift.setNumber(header, PAGE.size, fullSize);
    header.delete(PAGE.checksum);
    pages.push(Buffer.concat([thrift.writeStruct(header), body.subarray(0, levels), values]));
    at += length + size;
  }
  return pages;
}
