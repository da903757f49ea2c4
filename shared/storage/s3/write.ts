import { type CompletedPart, PutObjectCommand, UploadPartCommand } from "@aws-sdk/client-s3";
import { inBackground } from "../../async.ts";
import { KindlingError } from "../../errors.ts";
import { formatSize } from "../../units.ts";
import type { Body } from "../storage.ts";
import type { Attempt } from "./connection.ts";
import { customerKey } from "./encryption.ts";
import { errorName, statusOf } from "./errors.ts";
import { inParts, type SentParts, uploadGone } from "./multipart.ts";
import type { NewObject } from "./new-object.ts";
import { MOST_PARTS, type Part, partInMemory, partsOf, SMALL_PART_BYTES } from "./parts.ts";
import { checkEncrypted, required } from "./replies.ts";

/** One attempt, which leaves a 412 to its caller. */
export async function putOnce(target: NewObject, part: Part, { client, needsMd5 }: Attempt): Promise<void> {
  const { connection, location, fields, IfNoneMatch } = target;
  const ContentMD5 = needsMd5 ? await part.md5() : undefined;
  const reply = await client.send(new PutObjectCommand({ ...fields, IfNoneMatch, ContentMD5, Body: part.body() }));
  required(reply.ETag, "ETag");
  checkEncrypted(location, connection.settings, reply);
}

function put(target: NewObject, part: Part): Promise<void> {
  return target.connection.request(target.location, (attempt) =>
    putOnce(target, part, attempt).catch((error: unknown) => {
      if (statusOf(error) !== 412) throw error;
      return target.resolveConflict();
    }),
  );
}

function sendPart(target: NewObject, UploadId: string, PartNumber: number, part: Part): Promise<CompletedPart> {
  const { connection, location, address } = target;
  const request = { ...address, ...customerKey(connection.settings), UploadId, PartNumber, ContentLength: part.bytes };
  return connection.request(location, async ({ client, needsMd5 }) => {
    const ContentMD5 = needsMd5 ? await part.md5() : undefined;
    const { ETag, ChecksumCRC32 } = await client
      .send(new UploadPartCommand({ ...request, ContentMD5, Body: part.body() }))
      .catch((error: unknown) => Promise.reject(errorName(error) === "NoSuchUpload" ? uploadGone(location) : error));
    return { PartNumber, ETag: required(ETag, "ETag"), ChecksumCRC32 };
  });
}

const PARTS_IN_FLIGHT = 2;

export async function sendParts(target: NewObject, uploadId: string, all: AsyncIterable<Part>): Promise<SentParts> {
  const sent: Promise<CompletedPart>[] = [];
  let bytes = 0;
  try {
    for await (const part of all) {
      if (sent.length === MOST_PARTS) {
        await part.discard();
        const limit = `an object has at most ${MOST_PARTS} parts, which hold ${formatSize(bytes)}`;
        throw new KindlingError("OBJECT_TOO_LARGE", `Cannot write ${target.location}: ${limit}. Use more partitions.`);
      }
      bytes += part.bytes;
      sent.push(inBackground(sendPart(target, uploadId, sent.length + 1, part).finally(part.discard)));
      await sent.at(-PARTS_IN_FLIGHT);
    }
    return { parts: await Promise.all(sent), bytes };
  } finally {
    // A part that arrived after the abort would be kept and paid for.
    await Promise.allSettled(sent);
  }
}

/** `bytesOfPart` gives the size of each part, by its number. */
export async function writeObject(
  target: NewObject,
  body: Body,
  bytesOfPart?: (partNumber: number) => number,
): Promise<void> {
  const content = typeof body === "string" ? Buffer.from(body) : body;
  // After a 409, S3 wants an upload begun anew, while a single request can simply be sent again.
  if (content instanceof Uint8Array && (content.length <= SMALL_PART_BYTES || target.IfNoneMatch))
    return put(target, partInMemory(content));
  const parts = partsOf(content instanceof Uint8Array ? [content] : content, bytesOfPart);
  let first = (await parts.next()).value as (Part & { readonly isLast: boolean }) | undefined;
  async function* all(): AsyncGenerator<Part> {
    if (first) yield first;
    first = undefined;
    yield* parts;
  }
  try {
    if (first?.isLast) await put(target, first);
    else await inParts(target, { carriesBytes: true }, (uploadId) => sendParts(target, uploadId, all()));
  } finally {
    await first?.discard();
    await parts.return(undefined);
  }
}
