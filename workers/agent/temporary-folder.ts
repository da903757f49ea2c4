/** Temporary folders that are removed by a later process if their own is killed together with its guard. */
import { mkdtempSync } from "node:fs";
import { lstat, readdir, rm } from "node:fs/promises";
import { connect, createServer } from "node:net";
import { basename, dirname, join } from "node:path";
import { inBackground } from "../../shared/async.ts";
import { codeOf } from "../../shared/errors.ts";

/**
 * A folder's owner listens on this socket for as long as it lives. A process id would not do, since containers that share
 * a folder do not share their ids.
 */
const OWNER = "owner.sock";
/** A socket's path may have about this many bytes. */
const MAX_SOCKET_PATH_BYTES = 100;

const hasDeadOwner = (folder: string): Promise<boolean> =>
  new Promise((resolve) => {
    const socket = connect(join(folder, OWNER), () => resolve(!socket.destroy()));
    socket.on("error", (error) => resolve(codeOf(error) === "ECONNREFUSED"));
  });

async function removeAbandoned(stem: string): Promise<void> {
  const names = (await readdir(dirname(stem))).filter((name) => name.startsWith(basename(stem)));
  for (const folder of names.map((name) => join(dirname(stem), name))) {
    const found = await lstat(folder).catch(() => undefined);
    const isOwn = found?.isDirectory() && found.uid === process.getuid?.();
    if (isOwn && (await hasDeadOwner(folder))) await rm(folder, { recursive: true, force: true });
  }
}

/** Makes a folder whose path begins with `stem`, and removes those of that stem whose owners have died. */
export function makeTemporaryFolder(stem: string): string {
  const folder = mkdtempSync(stem);
  const path = join(folder, OWNER);
  if (Buffer.byteLength(path) > MAX_SOCKET_PATH_BYTES) return folder;
  // Without its socket, a folder is only never taken for abandoned.
  createServer((socket) => socket.destroy())
    .on("error", () => {})
    .listen(path)
    .unref();
  inBackground(removeAbandoned(stem));
  return folder;
}
