/** Writing a folder of files so that readers see all of them or none. write-markers.ts describes the markers. */
import { mapLimited } from "../../../shared/async.ts";
import { codeOf, KindlingError } from "../../../shared/errors.ts";
import { randomId } from "../../../shared/protocol/ids.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { writeDocument } from "../../../shared/storage/documents.ts";
import { below, child, nameOf } from "../../../shared/storage/location.ts";
import { pathAlreadyExists } from "../../../shared/storage/storage.ts";
import {
  decide,
  decidedMarker,
  type Moving,
  movingMarker,
  readWriteNotes,
  SUCCESS_MARKER,
  settle,
  stagingFolder,
  startedMarker,
  type Write,
  type WriteNote,
  writeStartedAt,
} from "../../../shared/storage/write-markers.ts";
import type { Driver } from "../driver/driver.ts";

export interface FolderWrite {
  readonly folder: string;
  /** What to do with the files that are there: refuse, keep them, or replace them. */
  readonly mode: "error" | "append" | "overwrite";
  readonly files: number;
  /** Of each file's name, such as ".parquet". */
  readonly ending?: string;
  /** Has tasks write into `staging`, and returns the location of each file's winning attempt. */
  readonly produce: (staging: string) => Promise<readonly string[]>;
}

const isBookkeeping = (name: string): boolean => /^_(staging_|(started|moving|decided)_kindling_)/.test(name);

async function namesIn(folder: string, recursive = false): Promise<string[]> {
  return Array.fromAsync(storage.list(folder, { recursive }), ({ location }) => below(folder, location));
}

/** Finishes or undoes every other write that has begun in the folder. Returns whether there was one. */
async function settleOthers({ folder, id }: Write): Promise<boolean> {
  const others = (await namesIn(folder))
    .flatMap((name) => writeStartedAt(child(folder, name)) ?? [])
    .filter((other) => other.id !== id);
  for (const other of others) await settle(other);
  return others.length > 0;
}

interface Claim {
  readonly added: readonly string[];
  /** What an earlier attempt of the app left in the folder. */
  readonly leftovers: readonly string[];
}

async function claim({ layout, run }: Driver, write: Write, { mode, files, ending = "" }: FolderWrite): Promise<Claim> {
  const { folder, id } = write;
  const notes = layout.writes(run.appId);
  const note = (added: string[]): Promise<void> =>
    writeDocument(child(notes, id), { ...write, runId: run.runId, added } satisfies WriteNote);
  // An earlier attempt of this app may have got as far as writing this folder. That is not someone else's data.
  const earlier =
    run.attempt > 1
      ? (await readWriteNotes(notes)).filter((other) => other.folder === folder && other.runId !== run.runId)
      : [];
  const own = new Set(earlier.flatMap(({ added }) => [...added, SUCCESS_MARKER]));

  await note([]);
  await writeDocument(startedMarker(write), {});
  // Appends do not disturb each other, nor a write that is under way.
  const wasContested = mode === "append" || (await settleOthers(write));
  const present = (await namesIn(folder)).filter((name) => !isBookkeeping(name));
  if (mode === "error" && present.some((name) => !own.has(name))) {
    throw pathAlreadyExists(folder, '. Choose another, or pass { mode: "overwrite" }.');
  }
  // Spark's plain names are safe only where no other write's files could have them.
  const suffix = wasContested || present.length > 0 ? `-${id}` : "";
  const added = Array.from({ length: files }, (_, index) => `part-${String(index).padStart(5, "0")}${suffix}${ending}`);
  await note(added);
  return { added, leftovers: present.filter((name) => own.has(name)) };
}

const overtaken = (folder: string): KindlingError =>
  new KindlingError("CONCURRENT_WRITE", `Another write to ${folder} began while this one ran, and took its place.`);

/** Settling removes `started` before `decided`, so one of the two looks sees it. */
const isGivenUp = async (write: Write): Promise<boolean> =>
  (await storage.stat(decidedMarker(write))) !== undefined || !(await storage.stat(startedMarker(write)));

async function commit(
  write: Write,
  added: readonly string[],
  staged: readonly string[],
  replaced: readonly string[],
): Promise<boolean> {
  const targets = added.map((name) => child(write.folder, name));
  await writeDocument(movingMarker(write), { added } satisfies Moving);
  // Whoever gives up on the write after this look takes the staged files away first.
  if (await isGivenUp(write)) return false;
  try {
    await mapLimited([...targets.entries()], 16, ([index, target]) => storage.move(staged[index] as string, target));
  } catch (error) {
    if (codeOf(error) === "PATH_NOT_FOUND") return false;
    throw error;
  }
  if ((await decide(write, { committed: true, replaced }))?.committed === false) return false;
  // A write that someone has undone and cleared away looks undecided. Its files tell.
  const witness =
    (await storage.stat(startedMarker(write))) ??
    (await storage.stat(targets[0] ?? child(write.folder, SUCCESS_MARKER)));
  if (!witness) await storage.remove(targets.filter((target) => nameOf(target).includes(write.id)));
  return witness !== undefined;
}

/** Returns the locations of the files. */
export async function writeFolder(driver: Driver, request: FolderWrite): Promise<string[]> {
  const { folder, produce } = request;
  const overwrite = request.mode === "overwrite";
  if (await storage.stat(folder)) throw pathAlreadyExists(folder, ", and is a file.");
  if (overwrite && [driver.layout.root, driver.run.cwd].some((kept) => child(kept, "").startsWith(child(folder, "")))) {
    throw new KindlingError(
      "INVALID_PATH",
      `Will not overwrite ${folder}: it holds the platform's storage or the app's own folder.`,
    );
  }
  const write = { folder, id: randomId(12) };
  try {
    const { added, leftovers } = await claim(driver, write, request);
    const staged = await produce(stagingFolder(write)).catch(async (error: unknown) => {
      // Whoever takes over removes the staging folder under the tasks' feet.
      throw (await isGivenUp(write)) ? overtaken(folder) : error;
    });
    const kept = new Set([...added, SUCCESS_MARKER]);
    const replaced = (overwrite ? await namesIn(folder, true) : leftovers).filter(
      (name) => !isBookkeeping(name) && !kept.has(name),
    );
    if (!(await commit(write, added, staged, replaced))) throw overtaken(folder);
    return added.map((name) => child(folder, name));
  } finally {
    await settle(write);
  }
}
