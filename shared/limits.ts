import { KIB, MIB } from "./units.ts";

/** The stated limits. docs/limits.md explains each to users. */
export const LIMITS = {
  requestBodyBytes: 16 * MIB,
  resultBytes: 16 * MIB,
  /** What one API holds at once of the bodies that it is receiving, and of the replies that it is sending. */
  heldBodyBytes: 64 * MIB,
  heldReplyBytes: 64 * MIB,
  /** How long the API waits for a client that has stopped sending or reading. */
  stallSeconds: 30,
  /** The default of `spark.driver.maxResultSize`: what one action may bring to the driver, encoded. */
  collectBytes: 64 * MIB,
  logBytes: 4 * MIB,
  logLineChars: 8 * KIB,
  eventsPerApp: 1000,
  /** Of an app's jobs, of its stages' attempts and of its queries, the latest so many have a status. */
  statusEntries: 1000,
  /** The same for an app that streams, whose batches are all alike and never end. */
  streamingStatusEntries: 200,
  /** Of an app's streams that have ended, the latest so many have a status. */
  statusStreams: 100,
  /** The latest batches that have a status: of one stream, and of all of an app's together. */
  streamBatches: 500,
  appBatches: 5000,
  feedsPerApp: 20,
  /** Of one batch in a feed. It says how many rows it has left out. */
  feedRows: 10_000,
  feedBatchBytes: 256 * KIB,
  /** What a feed keeps for those who come late or are slow. */
  feedBatches: 200,
  feedBytes: 2 * MIB,
  /** Listed for one job. A loop that runs a job each time around would otherwise list the square of its stages. */
  skippedStages: 50,
  /** Of one attempt of a stage. Later tasks count in its totals only. */
  statusTasks: 200_000,
  /** Of a query's plans in its status. */
  planChars: 64 * KIB,
  /** Spark's API sends a stage's tasks along unasked up to so many. */
  tasksWithStage: 5000,
  /** In a reply of Spark's or YARN's API, which have no pages, unless it is given a `limit`. */
  listedApps: 10_000,
  errorChars: 8 * KIB,
  textLineBytes: 64 * MIB,
  /** Of a field of CSV that holds line breaks, in a file that may be split. */
  quotedLinesBytes: MIB,
  tasksPerStage: 1_000_000,
  /** Of operations on RDDs that each take the last one's result, and of the RDDs that one operation takes. */
  lineageOperations: 50_000,
  /** Anything larger travels through storage instead of Redis. */
  inlineBytes: 16 * KIB,
  /** Node itself is resident in about half of this. */
  processMemoryBytes: 128 * MIB,
  /** Of parentheses, subqueries and operators in SQL. Past it, some stack would overflow. */
  sqlDepth: 200,
  /** Of operations that each take the last one's result, as in `a + b + c` or a DataFrame's methods. */
  sqlChain: 1000,
  /** How many sliding windows of time one row may be in. */
  windowsPerRow: 10_000,
  /** In the table of a stream's memory sink. */
  memorySinkRows: 1_000_000,
  groupingSets: 4096,
  pivotValues: 10_000,
  waitSeconds: 300,
  idempotencySeconds: 24 * 3600,
  /** Livy's numbers that are remembered, beside those of apps that have not ended. */
  batches: 10_000,
  tokens: 1000,
  secrets: 1000,
  secretChars: 64 * KIB,
  /** Anything shorter is in too much other text to be redacted. */
  shortestSecretChars: 4,
  workflows: 10_000,
  /** YAML is read slowly, and the API answers nobody meanwhile. */
  workflowYamlBytes: 256 * KIB,
  workflowSteps: 1000,
  workflowParamsBytes: 16 * KIB,
  /** Of one workflow, queued or running. */
  liveRuns: 1000,
  liveBackfills: 20,
  backfillDates: 10_000,
} as const;

/** The memory of a task or a driver that names none. */
export const DEFAULT_PROCESS_MEMORY_BYTES = 512 * MIB;
