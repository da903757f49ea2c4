/**
 * What an app remembers of its writes, so that a driver that starts again repeats none.
 *
 *   scratch/.../writes/ID             a note of a write to a folder, stored before the write begins
 *   scratch/.../writes/ID-committed   a receipt, stored before the folder's log may forget the commit
 *   apps/ID/fences/RUN                no driver of a run before this one may commit
 *
 * A driver stores its note, begins in the log, and then looks for a fence. Recovery stores a fence, and then aborts
 * what the notes name. So either the driver sees the fence, or recovery sees the write.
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

export interface Receipt {
  /** Such as "INSERT INTO shop.orders at job.ts:7". */
  readonly description: string;
  readonly atMs: number;
  /** It is false while a database or Kafka has not confirmed the write. */
  readonly isCertain: boolean;
  /** Making it again changes nothing, as with CREATE TABLE IF NOT EXISTS. */
  readonly isIdempotent?: boolean | undefined;
}

interface WriteNote {
  readonly id: string;
  readonly runId: string;
  readonly folder: string;
  /** The folder of its log, and for a name in the catalog the stem of the copies there. */
  readonly root: string;
  readonly catalogStem?: string | undefined;
  /** None for a write of a stream's batch, which its log keeps from being repeated. */
  readonly receipt: Receipt | undefined;
}

type NoteOfFormat1 = Format1WriteNote & { readonly runId: string; readonly scope?: string };

/** Later than every run. */
export const AFTER_LAST_RUN = "z".repeat(16);
const RECEIPT_ENDING = "-committed";

/** A run's id is a number in base 36, which grows from each run to the next. */
export const isEarlierRun = (runId: string, other: string): boolean =>
  runId.padStart(16, "0") < other.padStart(16, "0");

export class AppWrites {
  readonly #environment: CommitEnvironment;
  readonly #folders: { readonly notes: string; readonly fences: string };
  readonly #own: Storage;

  /** The folders are in `own`, the platform's storage. The environment's is the app's, and reaches no further than it. */
  constructor(
    environment: CommitEnvironment,
    folders: { readonly notes: string; readonly fences: string },
    own: Storage,
  ) {
    this.#own = own;
    this.#environment = environment;
    this.#folders = folders;
  }

  /**
   * Makes one write to a folder, from its note to its cleaning up. `prepare` stages the files. Once the write has
   * committed, no trouble in cleaning up can fail it.
   */
  async commit(
    log: CommitLog,
    write: Pick<WriteNote, "id" | "runId" | "folder" | "receipt">,
    prepare: () => Promise<Omit<FolderCommit, "id" | "folder">>,
  ): Promise<CommitOutcome> {
    const { id, runId, folder } = write;
    const note = { ...write, root: log.root, catalogStem: log instanceof TableLog ? log.catalogStem : undefined };
    const commit = async (): Promise<CommitOutcome> => {
      await this.#own.write(child(this.#folders.notes, id), encodeDocument(note satisfies WriteNote));
      const prepared = await prepare();
      const confirm = (): Promise<unknown> => Promise.all([this.confirm(runId), prepared.confirm?.()]);
      return commitToFolder(log, { ...prepared, id, folder, confirm });
    };
    const outcome = await commit().catch((error): CommitOutcome => ({ kind: "aborted", error, mayMoveLate: false }));
    await this.#settle(note, outcome.kind === "aborted" && outcome.mayMoveLate, log).catch(() => {});
    return outcome;
  }

  storeReceipt(id: string, receipt: Receipt): Promise<void> {
    return this.#own.write(child(this.#folders.notes, id + RECEIPT_ENDING), encodeDocument(receipt));
  }

  removeReceipt(id: string): Promise<void> {
    return this.#own.remove([child(this.#folders.notes, id + RECEIPT_ENDING)]);
  }

  /** Fails if the run has been given up on. */
  async confirm(runId: string): Promise<void> {
    if ((await this.#fences()).some((fence) => isEarlierRun(runId, fence)))
      throw new KindlingError("WRITE_ABORTED", "This driver has been given up on, so it may not commit.");
  }

  /**
   * Ends the writes of the runs before this one, and returns the receipts, the oldest first. With `mayHaveRival`, the
   * driver of such a run may still be alive.
   */
  async recover(runId: string, mayHaveRival: boolean): Promise<Receipt[]> {
    if (!mayHaveRival && (await this.#names()).length === 0) return [];
    await this.endRunsBefore(runId, true);
    const names = (await this.#names()).filter((name) => name.endsWith(RECEIPT_ENDING));
    const receipts = await mapLimited(names, 16, (name) => this.#read<Receipt>(name));
    return receipts.filter((receipt) => receipt !== undefined).sort((a, b) => a.atMs - b.atMs);
  }

  async endRunsBefore(runId: string, mayHaveRival: boolean): Promise<void> {
    const storage = this.#own;
    const { fences } = this.#folders;
    if (mayHaveRival) {
      await storage.write(child(fences, runId), "");
      const lower = (await this.#fences()).filter((fence) => isEarlierRun(fence, runId));
      await storage.remove(lower.map((fence) => child(fences, fence))).catch(() => {});
    }
    const errors: unknown[] = [];
    for (const name of (await this.#names()).filter((one) => !one.endsWith(RECEIPT_ENDING))) {
      const note = await this.#read<WriteNote | NoteOfFormat1>(name);
      if (!note || !isEarlierRun(note.runId, runId)) continue;
      const settling = "root" in note ? this.#settle(note, true) : this.#settleFormat1(note);
      await settling.catch((error: unknown) => errors.push(error));
    }
    if (errors.length > 0) throw errors.find((error) => codeOf(error) === "STORAGE_UNAVAILABLE") ?? errors[0];
  }

  /** The note stays for as long as anything is left to do. */
  async #settle(note: WriteNote, mayMoveLate: boolean, log = this.#logOf(note)): Promise<void> {
    const { id, folder, receipt } = note;
    const onCommitted = async (): Promise<void> => receipt && this.storeReceipt(id, receipt);
    if (await settle(log, { id, folder, mayMoveLate, onCommitted })) await this.#removeNote(id);
  }

  async #settleFormat1(note: NoteOfFormat1): Promise<void> {
    const isCertain = await recoverFormat1Write(this.#environment.storage, note);
    // A later write of the app may have replaced this one's files, but then that one's are there.
    if (isCertain && note.scope === undefined)
      await this.storeReceipt(note.id, { description: `a write to ${note.folder}`, atMs: 0, isCertain });
    await this.#removeNote(note.id);
  }

  #logOf({ root, catalogStem }: WriteNote): CommitLog {
    const environment = this.#environment;
    return catalogStem === undefined ? new CommitLog(environment, root) : new TableLog(environment, root, catalogStem);
  }

  async #removeNote(id: string): Promise<void> {
    await this.#own.remove([child(this.#folders.notes, id)]).catch(() => {});
  }

  async #read<T>(name: string): Promise<T | undefined> {
    const location = child(this.#folders.notes, name);
    const bytes = await this.#own.read(location).catch(ignoring("PATH_NOT_FOUND"));
    return bytes && decodeDocument<T>(bytes, location);
  }

  #names(): Promise<string[]> {
    return Array.fromAsync(this.#own.list(this.#folders.notes), ({ location }) => nameOf(location));
  }

  #fences(): Promise<string[]> {
    const listing = this.#own.list(this.#folders.fences, { atOnce: true });
    return Array.fromAsync(listing, ({ location }) => nameOf(location));
  }
}
