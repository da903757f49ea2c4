/**
 * A task's side of its worker's cache of objects. One version of an object is one sparse file of the object's size, which
 * has the blocks that were asked for at their own offsets. A second file has a checksum for each of those blocks.
 *
 * Processes share these files without a lock. They can only write the same bytes to the same place, and a block counts
 * only if it matches its checksum.
 */
import { hash } from "node:crypto";
import { constants } from "node:fs";
import { type FileHandle, link, mkdir, open, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { codeOf } from "../../../shared/errors.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import type { Entry } from "../../../shared/storage/storage.ts";
import { KIB } from "../../../shared/units.ts";
import { type CacheAccess, cacheAccess } from "../admission.ts";
import { CHECKSUMS_SUFFIX, growthMarkIn } from "./cache-layout.ts";
import { type ByteRange, fetchRanges, requestsFor } from "./fetch-ranges.ts";
import { writeAt } from "./write-at.ts";

const BLOCK_BYTES = 64 * KIB;
const CHECKSUM_BYTES = 4;
const MOST_COPIES_REMEMBERED = 50_000;
const OPEN_OR_CREATE = constants.O_RDWR | constants.O_CREAT;

interface Copy {
  readonly data: FileHandle;
  readonly checksums: FileHandle;
  /** The blocks that this process has written or checked. */
  readonly sound: Set<number>;
}

/** A block is checked once, and again only after another process has changed the file. */
const remembered = new Map<string, { readonly stamp: string; readonly sound: Set<number> }>();
/** The last use of each copy that is being filled, so that two scans of one table fetch it once. */
const uses = new Map<string, Promise<unknown>>();

/** A checksum is never 0, which marks a block that is absent. */
const checksumOf = (block: Uint8Array): number => crc32(block) || 1;

async function stampOf(data: FileHandle): Promise<string> {
  const { ino, size, mtimeNs } = await data.stat({ bigint: true });
  return `${ino} ${size} ${mtimeNs}`;
}

function blocksOf(ranges: readonly ByteRange[]): number[] {
  const blocks = new Set<number>();
  for (const { start, end } of ranges)
    for (let block = Math.floor(start / BLOCK_BYTES); block * BLOCK_BYTES < end; block++) blocks.add(block);
  return [...blocks];
}

const rangesOf = (blocks: readonly number[], size: number): ByteRange[] =>
  blocks.map((block) => ({ start: block * BLOCK_BYTES, end: Math.min(size, (block + 1) * BLOCK_BYTES) }));

/** `bytes` are whole blocks that begin at the offset `start`. */
function* splitBlocks(bytes: Buffer, start: number): Generator<readonly [block: number, bytes: Buffer]> {
  for (let at = 0; at < bytes.length; at += BLOCK_BYTES)
    yield [(start + at) / BLOCK_BYTES, bytes.subarray(at, at + BLOCK_BYTES)];
}

/** Adds those of the blocks that match their checksums to the sound ones. */
async function checkBlocks({ data, checksums, sound }: Copy, blocks: readonly number[], size: number): Promise<void> {
  if (blocks.length === 0) return;
  const table = Buffer.alloc(CHECKSUM_BYTES * Math.ceil(size / BLOCK_BYTES));
  await checksums.read(table, 0, table.length, 0);
  const expected = (block: number): number => table.readUInt32LE(CHECKSUM_BYTES * block);
  const present = blocks.filter((block) => expected(block) !== 0);
  for (const { start, end } of requestsFor(rangesOf(present, size), 0)) {
    const { buffer, bytesRead } = await data.read(Buffer.allocUnsafe(end - start), 0, end - start, start);
    for (const [block, bytes] of splitBlocks(buffer.subarray(0, bytesRead), start))
      if (checksumOf(bytes) === expected(block)) sound.add(block);
  }
}

async function storeBlocks({ data, checksums, sound }: Copy, bytes: Buffer, start: number): Promise<void> {
  const blocks = [...splitBlocks(bytes, start)];
  const table = Buffer.alloc(CHECKSUM_BYTES * blocks.length);
  for (const [place, [, own]] of blocks.entries()) table.writeUInt32LE(checksumOf(own), CHECKSUM_BYTES * place);
  await writeAt(data, bytes, start);
  await writeAt(checksums, table, (CHECKSUM_BYTES * start) / BLOCK_BYTES);
  for (const [block] of blocks) sound.add(block);
}

/** Makes the copy at `name` hold the ranges, and links it to `path`. Returns whether anything was fetched. */
async function fill(name: string, object: Entry, ranges: readonly ByteRange[], path: string): Promise<boolean> {
  const { size } = object;
  await using checksums = await open(name + CHECKSUMS_SUFFIX, OPEN_OR_CREATE);
  await writeFile(name, "", { flag: "a" });
  // The link keeps the bytes for this task if the agent evicts the copy.
  await link(name, path);
  await using data = await open(path, "r+");
  const known = remembered.get(name);
  const isKnown = known?.stamp === (await stampOf(data));
  if (!isKnown && (await data.stat()).size !== size) await data.truncate(size);
  const copy = { data, checksums, sound: isKnown ? known.sound : new Set<number>() };
  const doubtful = blocksOf(ranges).filter((block) => !copy.sound.has(block));
  await checkBlocks(copy, doubtful, size);
  const missing = doubtful.filter((block) => !copy.sound.has(block));
  await fetchRanges(object, rangesOf(missing, size), (bytes, start) => storeBlocks(copy, bytes, start));
  await checksums.utimes(new Date(), new Date());
  if (remembered.size >= MOST_COPIES_REMEMBERED) remembered.clear();
  remembered.set(name, { stamp: await stampOf(data), sound: copy.sound });
  return missing.length > 0;
}

async function afterEarlierUses<T>(name: string, use: () => Promise<T>): Promise<T> {
  const own = (uses.get(name) ?? Promise.resolve()).then(use, use);
  uses.set(name, own);
  try {
    return await own;
  } finally {
    if (uses.get(name) === own) uses.delete(name);
  }
}

/** An app that names a server of its own could have it claim any version, so the server is part of the name. */
function nameOf({ folder, scope }: CacheAccess, { location, version, size }: Entry): string {
  const { AWS_ENDPOINT_URL_S3, AWS_ENDPOINT_URL } = process.env;
  return join(
    folder,
    hash("sha256", JSON.stringify([scope, AWS_ENDPOINT_URL_S3, AWS_ENDPOINT_URL, location, version, size])),
  );
}

/**
 * Puts a file at `path` that has at least these ranges of the object, each at its own offset. Returns false, and leaves
 * no file, if the worker has no cache or its disk fails.
 */
export async function linkCachedCopy(object: Entry, ranges: readonly ByteRange[], path: string): Promise<boolean> {
  const access = cacheAccess();
  const { location, version } = object;
  if (!access || version === "") return false;
  const name = nameOf(access, object);
  try {
    await mkdir(access.folder, { recursive: true });
    const hasFetched = await afterEarlierUses(name, () => fill(name, object, ranges, path));
    if (hasFetched) await writeFile(growthMarkIn(access.folder), "");
    // A request with the app's own credentials shows that it may read the object, and that the object is unchanged.
    else await storage.read(location, { end: 1, version });
    return true;
  } catch (error) {
    if (!(error instanceof Error && "syscall" in error)) throw error;
    // On a full disk, the task has better use for the room.
    const spoilt = codeOf(error) === "ENOSPC" ? [access.folder] : [name, name + CHECKSUMS_SUFFIX];
    await Promise.allSettled([path, ...spoilt].map((one) => rm(one, { recursive: true, force: true })));
    return false;
  }
}
