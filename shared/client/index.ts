/** The entry point `kindling/client`. Its types are those of the schemas that the API validates with. */
export { KindlingError } from "../errors.ts";
export type { Identity, NewToken, Secret, Token, TokenRequest } from "../protocol/access.ts";
export type {
  App,
  AppEvent,
  AppPage,
  AppState,
  Usage,
  UsageReport,
} from "../protocol/app.ts";
export type { FeedBatch, FeedGap } from "../protocol/feed.ts";
export type { JobSpec } from "../protocol/job-spec.ts";
export type { LogLine, LogPage } from "../protocol/log.ts";
export type { Queue, QueueSettings } from "../protocol/queue.ts";
export type { SessionSpec, SqlResult } from "../protocol/sql-session.ts";
export type { AppStatus } from "../protocol/status.ts";
export type { StreamBatch, StreamDetail, StreamStatus } from "../protocol/stream.ts";
export type { Worker } from "../protocol/worker.ts";
export type {
  Backfill,
  BackfillPlan,
  Workflow,
  WorkflowRun,
  WorkflowRunPage,
  WorkflowSummary,
} from "../protocol/workflow.ts";
export type { WorkflowInput as WorkflowDefinition } from "../protocol/workflow-definition.ts";
export { KindlingClient, type ListOptions, type SqlSession } from "./client.ts";
export { ApiError, type ClientOptions } from "./transport.ts";
