import { KindlingError } from "../errors.ts";

/** An object, or with `isFolder` a prefix that holds objects. */
export interface Entry {
  readonly location: string;
  readonly isFolder: boolean;
  readonly size: number;
  /** Changes whenever the content does. */
  readonly version: string;
  /** In milliseconds since 1970, where a listing tells. */
  readonly modifiedAt?: number | undefined;
}

export interface ReadOptions {
  readonly start?: number;
  /** Exclusive; may lie past the end of the object. */
  readonly end?: number;
  /** Fail with `FILE_CHANGED` unless the object still has this version. */
  readonly version?: string | undefined;
}

export interface WriteOptions {
  /** Fail with `PATH_ALREADY_EXISTS` instead of replacing an object. */
  readonly ifAbsent?: boolean;
  /** The object may be lost in a power cut, which spares a folder the wait for the disk. */
  readonly scratch?: boolean;
}

export interface ListOptions {
  /** List the objects at every depth instead of the folder's own objects and folders. */
  readonly recursive?: boolean;
  /** Only the names that begin so. */
  readonly prefix?: string;
  /** Start after the object with this name. */
  readonly after?: string | undefined;
  /** For a few objects: the listing is of one instant, as a bucket's single page is. */
  readonly atOnce?: boolean;
}

/** The bytes of an object, which a bucket holds but does not show until the upload is completed. */
export interface Upload {
  readonly location: string;
  readonly id: string;
  readonly writerId: string;
  readonly parts: readonly UploadedPart[];
  readonly bytes: number;
}

export interface UploadedPart {
  readonly PartNumber?: number | undefined;
  readonly ETag?: string | undefined;
  readonly ChecksumCRC32?: string | undefined;
}

export type Body = string | Uint8Array | AsyncIterable<Uint8Array>;

/**
 * Objects by location: an absolute path or `s3://bucket/key`, with no escapes and no trailing slash.
 * A write is atomic: readers see the whole object or none of it.
 */
export interface Storage {
  /** The object at this location; a folder is not one. */
  stat(location: string): Promise<Entry | undefined>;
  /** In a bucket, a folder exists if anything lies below it. */
  isFolder(location: string): Promise<boolean>;
  /** Objects come in order of name. A missing folder is empty. */
  list(folder: string, options?: ListOptions): AsyncIterable<Entry>;
  read(location: string, options?: ReadOptions): Promise<Buffer>;
  write(location: string, body: Body, options?: WriteOptions): Promise<void>;
  /**
   * Stores what `move` will bring to `destination`. A disk writes it at `location`. A bucket cannot rename, so it leaves
   * an upload to `destination` open, and keeps only a note of that upload beside `location`.
   */
  stage(location: string, destination: string, body: Body): Promise<Upload | undefined>;
  /** Within one bucket or file system. A bucket copies the object, unless it is given the upload from `stage`. */
  move(from: string, to: string, upload?: Upload): Promise<void>;
  /** Removes a folder in which files were staged for its parent, and aborts their uploads. */
  removeStaging(folder: string): Promise<void>;
  /** Missing objects are no error. */
  remove(locations: readonly string[]): Promise<void>;
  removeFolder(folder: string): Promise<void>;
  /** On a disk, folders outlive their files. This removes one that holds nothing, and leaves any other alone. */
  removeEmptyFolder(folder: string): Promise<void>;
  /** Refuses, before anything is written there, a folder in which a commit could not be made safely. */
  checkTarget(folder: string): Promise<void>;
}

export function pathNotFound(location: string): KindlingError {
  return new KindlingError("PATH_NOT_FOUND", `Path does not exist: ${location}`);
}

export function pathAlreadyExists(location: string, remedy = ""): KindlingError {
  return new KindlingError("PATH_ALREADY_EXISTS", `Path already exists: ${location}${remedy}`);
}

export function fileChanged(location: string): KindlingError {
  return new KindlingError("FILE_CHANGED", `${location} changed while it was being read. Run the job again.`);
}
