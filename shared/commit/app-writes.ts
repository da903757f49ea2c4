/**
 * What an app stores about its writes, so that a restarted driver repeats none of them.
 *
 *   scratch/.../writes/ID             a note of a write to a folder, stored before the write begins
 *   scratch/.../writes/ID-committed   a receipt, stored before the folder's log may forget the commit
 *   apps/ID/fences/RUN                a fence: no driver of a run earlier than RUN may commit
 *
 * A driver stores its note, adds the write to the log as pending, and then looks for a fence. Recovery stores a fence,
 * and then aborts the writes that the notes name. So either the driver sees the fence, or recovery sees the write.
 */

import { mapLimited } from "../async.ts";
import { codeOf, ignoring, KindlingError } from "../errors.ts";
import { decodeDocument, encodeDocument } from "../storage/documents.ts";
import { child, nameOf } from "../storage/location.ts";
import type { Storage } from "../storage/storage.ts";
import { type CommitEnvironment, CommitLog } from "./commit-log.ts";
import { type CommitOutcome, commitToFolder, type FolderCommit } from "./folder-commit.ts";
import { type Format1WriteNote, recoverFormat1Write } from "./format-1.ts";
import { settle } from "./settle.ts";
import { TableLog } from "./table-log.ts";

/** The stored proof that an app has committed a write. */
export interface Receipt {
  /** Describes the write to the user, such as "INSERT INTO shop.orders at job.ts:7". */
  readonly description: string;
  readonly atMs: number;
  /** False while an external system, such as a database or Kafka, has not yet confirmed the write. */
  readonly isCertain: boolean;
  /** Whether repeating the write changes nothing, as with CREATE TABLE IF NOT EXISTS. */
  readonly isIdempotent?: boolean | undefined;
}

/** What recovery needs in order to find a write in its log. */
interface WriteNote {
  readonly id: string;
  readonly runId: string;
  readonly folder: string;
  /** The folder that holds the write's commit log. */
  readonly root: string;
  /** Set if the log is a `TableLog`, whose constructor needs it. */
  readonly catalogStem?: string | undefined;
  /** The receipt to store after a commit. A stream's write has none, since the log itself keeps it from repeating. */
  readonly receipt: Receipt | undefined;
}

/** Format 1 set `scope` on the writes of a stream's batch. */
type Format1AppNote = Format1WriteNote & { readonly runId: string; readonly scope?: string };

interface AppFolders {
  readonly notes: string;
  readonly fences: string;
}

export interface RecoveryOptions {
  /** Whether the driver of an earlier run may still be alive, so that a fence must stop it from committing. */
  readonly mayHaveLiveDriver: boolean;
}

/** A run id that is later than every real one. */
export const AFTER_LAST_RUN = "z".repeat(16);
const RECEIPT_SUFFIX = "-committed";

/** A run's id is a number in base 36, which grows from each run to the next. */
export const isEarlierRun = (runId: string, other: string): boolean =>
  runId.padStart(16, "0") < other.padStart(16, "0");

export class AppWrites {
  readonly #environment: CommitEnvironment;
  readonly #folders: AppFolders;
  readonly #platformStorage: Storage;

  /**
   * Notes, receipts and fences are kept in `platformStorage`. Logs and data files are reached through the environment's
   * storage, which has only the app's rights.
   */
  constructor(environment: CommitEnvironment, folders: AppFolders, platformStorage: Storage) {
    this.#environment = environment;
    this.#folders = folders;
    this.#platformStorage = platformStorage;
  }

  /**
   * Makes one write to a folder: stores its note, has `prepare` stage the files, commits, and cleans up. A failure to
   * clean up does not change the outcome, because the note stays and recovery finishes the work.
   */
  async commit(
    log: CommitLog,
    write: Pick<WriteNote, "id" | "runId" | "folder" | "receipt">,
    prepare: () => Promise<Omit<FolderCommit, "id" | "folder">>,
  ): Promise<CommitOutcome> {
    const { id, runId, folder } = write;
    const note = { ...write, root: log.root, catalogStem: log instanceof TableLog ? log.catalogStem : undefined };
    const commit = async (): Promise<CommitOutcome> => {
      await this.#platformStorage.write(child(this.#folders.notes, id), encodeDocument(note satisfies WriteNote));
      const prepared = await prepare();
      const assertMayCommit = (): Promise<unknown> =>
        Promise.all([this.assertNotFenced(runId), prepared.assertMayCommit?.()]);
      return commitToFolder(log, { ...prepared, id, folder, assertMayCommit });
    };
    const outcome = await commit().catch((error): CommitOutcome => ({ kind: "aborted", error, mayMoveLate: false }));
    const mayMoveLate = outcome.kind === "aborted" && outcome.mayMoveLate;
    await this.#settle(log, note, { mayMoveLate }).catch(() => {});
    return outcome;
  }

  storeReceipt(id: string, receipt: Receipt): Promise<void> {
    return this.#platformStorage.write(child(this.#folders.notes, id + RECEIPT_SUFFIX), encodeDocument(receipt));
  }

  removeReceipt(id: string): Promise<void> {
    return this.#platformStorage.remove([child(this.#folders.notes, id + RECEIPT_SUFFIX)]);
  }

  /** Throws WRITE_ABORTED if recovery has stored the fence of a later run. */
  async assertNotFenced(runId: string): Promise<void> {
    if ((await this.#listFences()).some((fence) => isEarlierRun(runId, fence)))
      throw new KindlingError("WRITE_ABORTED", "This driver has been given up on, so it may not commit.");
  }

  /** Settles the writes of all runs earlier than `runId`, and returns the app's receipts, the oldest first. */
  async recover(runId: string, { mayHaveLiveDriver }: RecoveryOptions): Promise<Receipt[]> {
    if (!mayHaveLiveDriver && (await this.#listNotesAndReceipts()).length === 0) return [];
    await this.endRunsBefore(runId, { mayHaveLiveDriver: true });
    const names = (await this.#listNotesAndReceipts()).filter((name) => name.endsWith(RECEIPT_SUFFIX));
    const receipts = await mapLimited(names, 16, (name) => this.#read<Receipt>(name));
    return receipts.filter((receipt) => receipt !== undefined).sort((a, b) => a.atMs - b.atMs);
  }

  /** Aborts the pending writes of all runs earlier than `runId`, and cleans up after every write of those runs. */
  async endRunsBefore(runId: string, { mayHaveLiveDriver }: RecoveryOptions): Promise<void> {
    if (mayHaveLiveDriver) await this.#storeFence(runId);
    const errors: unknown[] = [];
    const noteNames = (await this.#listNotesAndReceipts()).filter((name) => !name.endsWith(RECEIPT_SUFFIX));
    for (const name of noteNames) {
      const note = await this.#read<WriteNote | Format1AppNote>(name);
      if (!note || !isEarlierRun(note.runId, runId)) continue;
      const settling =
        "root" in note ? this.#settle(this.#openLog(note), note, { mayMoveLate: true }) : this.#settleFormat1(note);
      await settling.catch((error: unknown) => errors.push(error));
    }
    // An outage is reported in preference to any other error, because the caller tries again after one.
    if (errors.length > 0) throw errors.find((error) => codeOf(error) === "STORAGE_UNAVAILABLE") ?? errors[0];
  }

  /** The new fence stops every run that the earlier fences stopped, so those are removed. */
  async #storeFence(runId: string): Promise<void> {
    const { fences } = this.#folders;
    await this.#platformStorage.write(child(fences, runId), "");
    const earlier = (await this.#listFences()).filter((fence) => isEarlierRun(fence, runId));
    await this.#platformStorage.remove(earlier.map((fence) => child(fences, fence))).catch(() => {});
  }

  /** The note is removed only when nothing is left to do, so that recovery can finish what fails here. */
  async #settle(log: CommitLog, note: WriteNote, { mayMoveLate }: { readonly mayMoveLate: boolean }): Promise<void> {
    const { id, folder, receipt } = note;
    const onCommitted = async (): Promise<void> => receipt && this.storeReceipt(id, receipt);
    if (await settle(log, { id, folder, mayMoveLate, onCommitted })) await this.#removeNote(id);
  }

  async #settleFormat1(note: Format1AppNote): Promise<void> {
    const hasCommitted = await recoverFormat1Write(this.#environment.storage, note);
    // This misses a write whose files the same app has since replaced. The replacing write then gets a receipt, and
    // one receipt is enough to keep the app from running again.
    if (hasCommitted && note.scope === undefined)
      await this.storeReceipt(note.id, { description: `a write to ${note.folder}`, atMs: 0, isCertain: true });
    await this.#removeNote(note.id);
  }

  #openLog({ root, catalogStem }: WriteNote): CommitLog {
    const environment = this.#environment;
    return catalogStem === undefined ? new CommitLog(environment, root) : new TableLog(environment, root, catalogStem);
  }

  async #removeNote(id: string): Promise<void> {
    await this.#platformStorage.remove([child(this.#folders.notes, id)]).catch(() => {});
  }

  async #read<T>(name: string): Promise<T | undefined> {
    const location = child(this.#folders.notes, name);
    const bytes = await this.#platformStorage.read(location).catch(ignoring("PATH_NOT_FOUND"));
    return bytes && decodeDocument<T>(bytes, location);
  }

  #listNotesAndReceipts(): Promise<string[]> {
    return Array.fromAsync(this.#platformStorage.list(this.#folders.notes), ({ location }) => nameOf(location));
  }

  #listFences(): Promise<string[]> {
    const listing = this.#platformStorage.list(this.#folders.fences, { atOnce: true });
    return Array.fromAsync(listing, ({ location }) => nameOf(location));
  }
}
