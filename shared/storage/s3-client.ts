import { S3Client } from "@aws-sdk/client-s3";
import { codeOf, KindlingError, messageOf } from "../errors.ts";
import { parseDuration } from "../units.ts";
import { pathNotFound } from "./storage.ts";

export const S3_ATTEMPTS = 8;

/** How long a request may move no byte before it is given up and tried again. */
export function stallMs(): number {
  return parseDuration(process.env.KINDLING_S3_STALL_TIMEOUT ?? "") || 20_000;
}

/** A client set up from the standard `AWS_*` variables. */
export function createS3Client(): S3Client {
  const { env } = process;
  const endpoint = env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL;
  return new S3Client({
    ...(endpoint && {
      endpoint,
      forcePathStyle: env.AWS_S3_FORCE_PATH_STYLE !== "false",
      region: env.AWS_REGION || env.AWS_DEFAULT_REGION || "us-east-1",
    }),
    followRegionRedirects: true,
    maxAttempts: Number(env.AWS_MAX_ATTEMPTS) || S3_ATTEMPTS,
    // Many S3-compatible servers mishandle the SDK's trailing checksums.
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    requestHandler: { connectionTimeout: Math.min(5000, stallMs()), socketTimeout: stallMs() },
  });
}

export function addressOf(location: string): { Bucket: string; Key: string } {
  const [Bucket = "", ...key] = location.slice("s3://".length).split("/");
  return { Bucket, Key: key.join("/") };
}

export function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } } | undefined)?.$metadata?.httpStatusCode;
}

/** Says what an error of the SDK means for `location`, once the SDK's own retries are spent. */
export function storageError(error: unknown, location: string): KindlingError {
  if (error instanceof KindlingError) return error;
  const name = error instanceof Error ? error.name : "";
  const status = statusOf(error);
  if (name === "NoSuchBucket") return pathNotFound(`${location} (there is no bucket "${addressOf(location).Bucket}")`);
  if (status === 404) return pathNotFound(location);
  const isDenied = status === 401 || status === 403 || name === "CredentialsProviderError";
  return new KindlingError(
    isDenied ? "STORAGE_ACCESS_DENIED" : "STORAGE_UNAVAILABLE",
    `Cannot use ${location}: ${codeOf(error) ?? name}: ${messageOf(error)}${isDenied ? ". Check the AWS_* settings." : ""}`,
    { cause: error },
  );
}
