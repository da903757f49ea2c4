/**
 * The state that each entry of a commit log holds, and the pure steps from one state to the next. The names of the
 * fields are a stored format. docs/architecture.md describes the protocol.
 */

/** The log's record of one write. All of its paths are relative to the log's folder. */
export interface WriteRecord {
  readonly id: string;
  /** The folder that is written to, or "" for the log's own folder. */
  readonly subfolder: string;
  /** Whether `_SUCCESS` is written into that folder after the commit. */
  readonly marksSuccess: boolean;
  /** A write begins as pending, and its status changes exactly once. */
  readonly status: "pending" | "committed" | "aborted";
  /** The version of the log, and the time, at which the write got its current status. */
  readonly version: number;
  readonly atMs: number;
  readonly added: readonly string[];
  readonly removed: readonly string[];
  /** When the staged files of an aborted write were deleted. A move that had begun by then may still finish. */
  readonly unstagedAtMs?: number;
  /** The write's obsolete files have been deleted, and no late move can add another. */
  readonly isSwept?: boolean;
  /** The write's app has stored the outcome, and will not ask the log for it again. */
  readonly isReleased?: boolean;
}

/** The latest batch that a stream has written to this folder, with the keys of that batch's committed writes. */
export interface BatchRecord {
  readonly streamId: string;
  readonly batchId: number;
  readonly time: number;
  readonly keys: readonly string[];
}

/** The catalog's definition of the name that the folder belongs to. */
export interface CatalogDefinition {
  /** The catalog's record of the table or the view, or null once the name has been dropped. */
  readonly record: object | null;
  /** True for a managed table, whose rows are the files in this folder. */
  readonly ownsFolder: boolean;
  /** The version of the log that committed the definition. A definition from format 1 has none. */
  readonly version?: number;
}

export interface FolderState {
  /** The number of the log entry that holds this state, or 0 if the log has no entry yet. */
  readonly version: number;
  /** Every write whose cleanup is unfinished, and as many of the latest other writes as the retention allows. */
  readonly writes: readonly WriteRecord[];
  /** `writes` still holds every write that was committed or aborted after this version. */
  readonly forgottenUpTo: number;
  /** A forgotten write had obsolete files, so a file name may have been used even though no record mentions it. */
  readonly hasForgottenNames: boolean;
  readonly batches: readonly BatchRecord[];
  readonly definition?: CatalogDefinition | undefined;
}

/**
 * How many finished writes and file names a state keeps, from which readers and writers learn of concurrent changes.
 */
export interface Retention {
  readonly writes: number;
  readonly names: number;
}

export const EMPTY_STATE: FolderState = {
  version: 0,
  writes: [],
  forgottenUpTo: 0,
  hasForgottenNames: false,
  batches: [],
};

export const findWrite = ({ writes }: FolderState, id: string): WriteRecord | undefined =>
  writes.find((write) => write.id === id);

/** Returns the files to delete: those that an aborted write added, or those that a committed write removed. */
export const getObsoleteFiles = ({ status, added, removed }: WriteRecord): readonly string[] =>
  status === "aborted" ? added : removed;

export const getCommitsAfter = ({ writes }: FolderState, version: number): WriteRecord[] =>
  writes
    .filter((write) => write.status === "committed" && write.version > version)
    .sort((a, b) => a.version - b.version);

export function putWrite(state: FolderState, record: WriteRecord): FolderState {
  return { ...state, writes: [...state.writes.filter(({ id }) => id !== record.id), record] };
}

/** Aborts the write if it is pending, and otherwise returns the same state. */
export function abortWrite(state: FolderState, id: string, atMs: number): FolderState {
  const record = findWrite(state, id);
  if (record?.status !== "pending") return state;
  return putWrite(state, { ...record, status: "aborted", version: state.version + 1, atMs });
}

/** Each of these fields is set once and never changed. */
export type CleanupProgress = Pick<WriteRecord, "unstagedAtMs" | "isSwept" | "isReleased">;

/** Returns the same state if the write's record is gone or already has these fields. */
export function recordCleanup(state: FolderState, id: string, progress: CleanupProgress): FolderState {
  const record = findWrite(state, id);
  const isNew = record && Object.keys(progress).some((field) => !(field in record));
  return isNew ? putWrite(state, { ...progress, ...record }) : state;
}

/** Forgets the oldest finished writes. A committed write counts as finished only once its app has released it. */
export function applyRetention(state: FolderState, retention: Retention): FolderState {
  const finished = state.writes.filter((write) => write.isSwept && (write.isReleased || write.status === "aborted"));
  let nameCount = 0;
  const forgotten = finished
    .sort((a, b) => b.version - a.version)
    .filter(({ added, removed }, newerCount) => {
      nameCount += added.length + removed.length;
      return newerCount >= retention.writes || nameCount > retention.names;
    });
  return {
    ...state,
    writes: state.writes.filter((write) => !forgotten.includes(write)),
    forgottenUpTo: Math.max(state.forgottenUpTo, forgotten[0]?.version ?? 0),
    hasForgottenNames: state.hasForgottenNames || forgotten.some((write) => getObsoleteFiles(write).length > 0),
  };
}
