import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
} from "@aws-sdk/client-s3";
import { KindlingError } from "../../errors.ts";
import { pathAlreadyExists, type UploadedPart } from "../storage.ts";
import type { Attempt } from "./connection.ts";
import { customerKey } from "./encryption.ts";
import { errorName, statusOf } from "./errors.ts";
import type { NewObject } from "./new-object.ts";
import { required } from "./replies.ts";

export interface SentParts {
  readonly parts: readonly UploadedPart[];
  readonly bytes: number;
}

/** The object is not missing, as a 404 would otherwise say, and writing it again can succeed. */
export const uploadGone = (location: string): KindlingError =>
  new KindlingError("STORAGE_UNAVAILABLE", `Cannot use ${location}: its upload was aborted before it was complete.`);

export function completeUpload(target: NewObject, UploadId: string, { parts, bytes }: SentParts): Promise<void> {
  const { connection, location, address, IfNoneMatch } = target;
  const request = { ...address, ...customerKey(connection.settings), UploadId, IfNoneMatch };
  async function attempt({ client }: Attempt): Promise<void> {
    try {
      const reply = await client.send(
        new CompleteMultipartUploadCommand({ ...request, MultipartUpload: { Parts: [...parts] } }),
      );
      required(reply.ETag, "ETag");
    } catch (error) {
      if (statusOf(error) === 412) return target.resolveConflict();
      if (statusOf(error) !== 404) throw error;
      // An upload also ends by being completed, by an attempt whose reply was lost.
      const writer = await target.writer();
      if (writer === "another" && IfNoneMatch) throw pathAlreadyExists(location);
      if (writer !== "us") throw uploadGone(location);
    }
  }
  return connection.request(location, attempt, bytes);
}

function createUpload(target: NewObject, { carriesBytes }: { readonly carriesBytes: boolean }): Promise<string> {
  return target.connection.request(target.location, async ({ client }) => {
    // Parts may have a checksum only if their upload has announced it.
    const hasChecksums = carriesBytes && (await client.config.requestChecksumCalculation()) === "WHEN_SUPPORTED";
    const ChecksumAlgorithm = hasChecksums ? "CRC32" : undefined;
    const reply = await client.send(new CreateMultipartUploadCommand({ ...target.fields, ChecksumAlgorithm }));
    return required(reply.UploadId, "UploadId");
  });
}

/** An upload that has already ended is no error. */
export function abortUpload({ connection, location, address }: NewObject, UploadId: string): Promise<void> {
  return connection.request(location, async ({ client }) => {
    await client.send(new AbortMultipartUploadCommand({ ...address, UploadId })).catch((error: unknown) => {
      if (errorName(error) !== "NoSuchUpload") throw error;
    });
  });
}

/** Creates an upload for `use`, and aborts it if that fails. */
export async function withUpload<T>(
  target: NewObject,
  options: { readonly carriesBytes: boolean },
  use: (uploadId: string) => Promise<T>,
): Promise<T> {
  const uploadId = await createUpload(target, options);
  try {
    return await use(uploadId);
  } catch (error) {
    // The first failure is the one to report. A lifecycle rule removes the parts if the abort fails too.
    await abortUpload(target, uploadId).catch(() => {});
    throw error;
  }
}

/** Makes the object of the parts that `send` adds to an upload. */
export const inParts = (
  target: NewObject,
  options: { readonly carriesBytes: boolean },
  send: (uploadId: string) => Promise<SentParts>,
): Promise<void> => withUpload(target, options, async (id) => completeUpload(target, id, await send(id)));
