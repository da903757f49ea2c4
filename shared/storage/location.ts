import { posix, resolve } from "node:path";
import { KindlingError } from "../errors.ts";

export const isS3 = (location: string): boolean => location.startsWith("s3://");

/** Turns what a user wrote (a path, `file://`, `s3://` or `s3a://`) into a storage location. */
export function toLocation(path: string, baseFolder: string = process.cwd()): string {
  if (typeof path !== "string" || path === "" || path.includes("\0")) {
    throw new KindlingError("INVALID_PATH", `Expected a path or a URL, but got ${JSON.stringify(path)}.`);
  }
  const local = /^file:(?:\/\/(?:localhost)?)?(\/(?!\/).*)$/is.exec(path)?.[1];
  if (local !== undefined && !/^file:\/\/(?!\/|localhost\/)/i.test(path)) return resolve(unescaped(local));
  const inBucket = /^s3[an]?:\/\/([^/].*)$/is.exec(path)?.[1];
  if (inBucket !== undefined) return `s3://${inBucket.replace(/\/+$/, "")}`;
  if (/^[a-z][a-z0-9+.-]*:\/\//i.test(path)) {
    throw new KindlingError(
      "INVALID_PATH",
      `Cannot open ${path}: use a path, file:///absolute/path or s3://bucket/key.`,
    );
  }
  return resolve(baseFolder, path);
}

function unescaped(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

export function child(folder: string, ...names: string[]): string {
  return [folder === "/" ? "" : folder, ...names].join("/");
}

export const nameOf = (location: string): string => posix.basename(location);

/** None for a bucket, or for the root of the disk. */
export function parentOf(location: string): string | undefined {
  const parent = location.slice(0, location.lastIndexOf("/"));
  return location === "/" || parent === "s3:/" ? undefined : parent || "/";
}

/** The part of `location` below `folder`. */
export const below = (folder: string, location: string): string => location.slice(child(folder, "").length);

/** Whether it is the folder, or lies below it, by their names alone. */
export const isWithin = (folder: string, location: string): boolean =>
  child(location, "").startsWith(child(folder, ""));

/** Without `.`, `..` and empty names, which disks and some S3 servers resolve, each in a way of its own. */
export const isPlain = (location: string): boolean =>
  location === "/" || !/\/\.{0,2}(\/|$)/.test(location.replace(/^s3:\//, ""));
