import type { FileHandle } from "node:fs/promises";

/** Writes all the bytes at a position in the file. A single write may take only some of them. */
export async function writeAt(file: FileHandle, bytes: Uint8Array, position: number): Promise<void> {
  for (let done = 0; done < bytes.length; )
    done += (await file.write(bytes, done, undefined, position + done)).bytesWritten;
}
