/** The writer's side of the commit protocol: begin, move the files into place, and commit. */
import { mapLimited } from "../async.ts";
import { KindlingError, messageOf } from "../errors.ts";
import { child } from "../storage/location.ts";
import type { Upload } from "../storage/storage.ts";
import type { CommitLog } from "./commit-log.ts";
import { abortWrite, type FolderState, findWrite, putWrite, type WriteRecord } from "./folder-state.ts";
import { advanceBaseline, type Baseline, type Listing, relativize, takeBaseline } from "./target-version.ts";
import { advanceBatches, type CheckResult, checkTransaction, type Transaction } from "./transaction.ts";

const MOVES_AT_ONCE = 16;

export interface StagedFile {
  readonly location: string;
  /** Returns the file's final path, relative to the write's folder, with a suffix that makes the name unique. */
  readonly nameWith: (suffix: string) => string;
  readonly upload?: Upload | undefined;
}

export interface FolderCommit {
  readonly id: string;
  /** The folder that is written to: the log's own folder, or a partition's folder below it. */
  readonly folder: string;
  readonly files: readonly StagedFile[];
  /** The suffix of the files' names, if the tasks had to know it. Otherwise the commit chooses. */
  readonly suffix?: string | undefined;
  readonly transaction: Transaction;
  /** The listings from which the write has read files of its own target. */
  readonly listings: readonly Listing[];
  readonly marksSuccess: boolean;
  /**
   * Rejects if the writer has been replaced. It is called only once the write is pending in the log, so that a
   * replacement that comes after the call finds the write and can abort it.
   */
  readonly assertMayCommit?: (() => Promise<unknown>) | undefined;
}

export type CommitOutcome =
  | { readonly kind: "committed"; readonly files: readonly string[] }
  /** An earlier try at the stream's batch has already committed this write. */
  | { readonly kind: "repeated" }
  /** With `mayMoveLate`, a request to move one of the write's files into the folder may still be in flight. */
  | { readonly kind: "aborted"; readonly error: unknown; readonly mayMoveLate: boolean }
  /** The storage failed at the commit itself, and the log could not be read afterwards. */
  | { readonly kind: "unknown"; readonly error: Error };

const abortedByOthersError = (target: string): KindlingError =>
  new KindlingError(
    "WRITE_ABORTED",
    `The write to ${target} was taken for dead and undone, so it has changed nothing.`,
  );

/** Another write came first to a folder that was empty. The remedy is to write the files again, with unique names. */
export class PlainNamesTaken extends KindlingError {
  constructor(target: string) {
    super("CONCURRENT_WRITE", `Another write to ${target} has taken the names of this one's files.`);
  }
}

export const uniqueSuffix = (writeId: string): string => `-${writeId}`;

const getUsedNames = ({ writes }: FolderState): string[] =>
  writes.flatMap(({ added, removed }) => [...added, ...removed]);

/** Whether no write is known to have used any name in the folder, which is the log's own or one below it. */
export function hasOnlyNewNames(state: FolderState, root: string, folder: string): boolean {
  const subfolder = relativize(root, folder);
  return (
    !state.hasForgottenNames && !getUsedNames(state).some((name) => !subfolder || name.startsWith(`${subfolder}/`))
  );
}

/**
 * No file name is used twice in one log, so a delete that arrives late cannot remove live data. The write's id makes
 * the names unique. Only a write to an empty folder gets Spark's plain names, and only if they were never used there.
 */
function chooseFileNames(
  state: FolderState,
  write: FolderCommit,
  { subfolder, isEmpty }: { readonly subfolder: string; readonly isEmpty: boolean },
): string[] {
  const nameAll = (suffix: string): string[] =>
    write.files.map(({ nameWith }) => (subfolder ? `${subfolder}/${nameWith(suffix)}` : nameWith(suffix)));
  if (write.suffix) return nameAll(write.suffix);
  const plainNames = nameAll("");
  const usedNames = new Set(getUsedNames(state));
  const mayUsePlainNames = isEmpty && !state.hasForgottenNames && !plainNames.some((name) => usedNames.has(name));
  if (mayUsePlainNames) return plainNames;
  if (write.suffix === "") throw new PlainNamesTaken(write.transaction.target);
  return nameAll(uniqueSuffix(write.id));
}

/** Never rejects: a failure is one of the outcomes. The caller must `settle` the write whatever the outcome is. */
export async function commitToFolder(log: CommitLog, write: FolderCommit): Promise<CommitOutcome> {
  const { id, folder, transaction, listings, marksSuccess } = write;
  const { root, environment } = log;
  const folderToList = transaction.replaces || transaction.refuses ? folder : undefined;
  const nextDefinition = transaction.definition?.next;
  // A blind append depends on none of the target's files, so it needs no listing.
  const isBlindAppend = folderToList === undefined && listings.length === 0;
  let baseline: Baseline | undefined;
  let checkResult: CheckResult | undefined;
  let mayMoveLate = false;

  /**
   * Applies `change` to the log, provided that the write's record satisfies `isDue` and the checker finds no conflict.
   * Returns the record as it is afterwards, and leaves the checker's answer in `checkResult`.
   */
  async function updateIfNoConflict(
    isDue: (record: WriteRecord | undefined) => boolean,
    change: (state: FolderState, removed: readonly string[]) => FolderState,
  ): Promise<WriteRecord | undefined> {
    for (;;) {
      if (!isBlindAppend) baseline ??= await takeBaseline(log, folderToList, listings);
      const current = await log.update((state) => {
        if (!isDue(findWrite(state, id))) return state;
        const version = advanceBaseline(state, baseline ?? { state, files: [], changed: [] }, root);
        checkResult = version && checkTransaction(transaction, version);
        return checkResult?.kind === "commit" ? change(state, checkResult.removed) : state;
      });
      const record = findWrite(current, id);
      if (checkResult || !isDue(record)) return record;
      // The log has forgotten a commit that followed the baseline, so a new baseline is needed.
      baseline = undefined;
    }
  }

  const begin = (state: FolderState): FolderState => {
    const subfolder = relativize(root, folder);
    const isEmpty = folderToList !== undefined && baseline?.files.length === 0 && !transaction.definition;
    const added = chooseFileNames(state, write, { subfolder, isEmpty });
    const when = { version: state.version + 1, atMs: environment.now() };
    return putWrite(state, { id, subfolder, marksSuccess, status: "pending", ...when, added, removed: [] });
  };
  const commit = (state: FolderState, removed: readonly string[]): FolderState => ({
    ...putWrite(state, {
      ...(findWrite(state, id) as WriteRecord),
      status: "committed",
      version: state.version + 1,
      atMs: environment.now(),
      removed: removed.map((location) => relativize(root, location)),
    }),
    batches: advanceBatches(transaction, state.batches),
    definition: nextDefinition ? { ...nextDefinition, version: state.version + 1 } : state.definition,
  });

  let record: WriteRecord | undefined;
  let hasTriedToCommit = false;
  let error: unknown;
  try {
    record = await updateIfNoConflict((own) => own === undefined, begin);
    if (record?.status === "pending") {
      await write.assertMayCommit?.();
      mayMoveLate = true;
      await mapLimited([...record.added.entries()], MOVES_AT_ONCE, ([index, name]) => {
        const { location, upload } = write.files[index] as StagedFile;
        return environment.storage.move(location, child(root, name), upload);
      });
      mayMoveLate = false;
      hasTriedToCommit = true;
      record = await updateIfNoConflict((own) => own?.status === "pending", commit);
    }
    error = checkResult?.kind === "refused" ? checkResult.error : abortedByOthersError(transaction.target);
  } catch (thrown) {
    error = thrown;
  }

  if (record?.status === "pending") {
    // A failed request to commit may have been applied, or may still be in flight. Aborting decides the matter: either
    // the abort takes the next entry first, or it finds that the write has committed.
    const aborting = log.update((state) => abortWrite(state, id, environment.now()));
    record = await aborting.then((state) => findWrite(state, id)).catch(() => undefined);
  }
  if (record?.status === "committed")
    return { kind: "committed", files: record.added.map((name) => child(root, name)) };
  if (checkResult?.kind === "repeated") return checkResult;
  if (record || !hasTriedToCommit) return { kind: "aborted", error, mayMoveLate };
  const message = `The write to ${transaction.target} may or may not have committed. ${messageOf(error)}`;
  return { kind: "unknown", error: new KindlingError("COMMIT_STATE_UNKNOWN", message, { cause: error }) };
}
