/** One run of an app's driver, and what the agent and the processes of that run say to each other. */

import type { ErrorInfo } from "../../shared/errors.ts";
import type { ConfValues } from "../../shared/protocol/conf.ts";
import type { FedBatch } from "../../shared/protocol/feed.ts";
import type { DriverNote, Measures } from "../../shared/protocol/journal.ts";
import type { Letter, Question } from "../../shared/protocol/letters.ts";
import type {
  DriverOutcome,
  Failure,
  Room,
  StageNews,
  StageRequest,
  StopStreams,
} from "../../shared/protocol/messages.ts";
import type { Program } from "./program/program.ts";

export interface Run {
  readonly appId: string;
  readonly runId: string;
  readonly name: string;
  readonly attempt: number;
  /** The version of Kindling that its driver has. */
  readonly release: string;
  /** When it started. */
  readonly room: Room;
  readonly storageRoot: string;
  readonly platformId: string;
  readonly cwd: string;
  readonly args: readonly string[];
  readonly conf: ConfValues;
  /** The location of each of the spec's `files`, by name. */
  readonly files: readonly (readonly [name: string, location: string])[];
}

export interface Launch {
  readonly run: Run;
  readonly program: Program;
}

/** Where the driver leaves its `Launch` for executors, in the run's scratch folder. */
export const LAUNCH_NAME = "launch.json";

export interface StartProgram extends Launch {
  readonly kind: "start";
  /** This worker's own folder for the run, which goes when the run does. */
  readonly localFolder: string;
}

export interface TaskOrder {
  readonly kind: "task";
  /** The version of Kindling that the worker has. */
  readonly release: string;
  readonly runFolder: string;
  readonly localFolder: string;
  readonly cores: number;
  readonly memoryBytes: number;
  readonly grantedBytes: number;
  /** How much it may spill, if its worker has an allowance. */
  readonly diskBytes: number | undefined;
  readonly stageKey: string;
  readonly payload: string;
  /** The task's place in its stage request. */
  readonly place: number;
  readonly attempt: number;
  /** Unique to this attempt, and fit for a file's name. */
  readonly attemptId: string;
}

export interface Asking {
  readonly kind: "question";
  readonly question: Question;
}

/** The feed has the batch, or has refused it. */
export interface FeedReceipt {
  readonly kind: "feedReceipt";
  readonly number: number;
  readonly error?: ErrorInfo | undefined;
}

export type ToChild = StartProgram | StageNews | StopStreams | FeedReceipt | Asking | TaskOrder;

export type FromDriver =
  | { readonly kind: "stageSubmitted"; readonly stage: StageRequest }
  /** The driver waits for the stage no longer. With `isUnfinished`, its remaining tasks should stop. */
  | { readonly kind: "stageLeft"; readonly key: string; readonly isUnfinished: boolean }
  | { readonly kind: "noted"; readonly notes: readonly DriverNote[] }
  | { readonly kind: "answered"; readonly id: string; readonly letter: Letter }
  | { readonly kind: "fed"; readonly number: number; readonly name: string; readonly batch: FedBatch }
  | { readonly kind: "ended"; readonly outcome: DriverOutcome };

export type TaskOutcome = ({ readonly result: string; readonly durationMs: number } | { readonly failure: Failure }) & {
  readonly measures?: Measures | undefined;
  /** The task failed, but has left nothing running, so its process may take another. */
  readonly isSettled?: boolean;
};

export type FromChild =
  FromDriver | { readonly kind: "ready" } | { readonly kind: "taskEnded"; readonly outcome: TaskOutcome };
