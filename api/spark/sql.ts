/** A stage's operators run as one fragment and are measured together, so a node of the graph is a stage. */
import type { PlanStage } from "../../shared/protocol/journal.ts";
import { formatDuration, formatSize } from "../../shared/units.ts";
import { type QueryRecord, withId } from "../status/records.ts";
import type { Standing } from "../status/statuses.ts";
import { planOf } from "../status/views.ts";
import { dateOf } from "./forms.ts";
import { JOB_STATUS } from "./jobs.ts";

export interface ExecutionParts {
  readonly details: boolean;
  readonly planDescription: boolean;
}

const STATUS = { running: "RUNNING", succeeded: "COMPLETED", failed: "FAILED", cancelled: "FAILED" } as const;

function nodeOf({ number, plan, rows, bytes, durationMs }: PlanStage): object {
  const metrics = [
    { name: "number of output rows", value: rows?.toLocaleString("en-US") },
    { name: "data size", value: bytes === undefined ? undefined : formatSize(bytes) },
    { name: "duration", value: durationMs === undefined ? undefined : formatDuration(durationMs) },
  ];
  return { nodeId: number, nodeName: `Stage ${number}`, desc: plan, metrics: metrics.filter(({ value }) => value) };
}

export function executionOf(standing: Standing, query: QueryRecord, parts: ExecutionParts): object {
  const stages = parts.details || parts.planDescription ? planOf(standing, query).stages : [];
  const plans = stages.map(({ number, plan }) => `== Stage ${number} ==\n${plan}`);
  const jobs = query.jobIds.flatMap((id) => withId(standing.status.jobs, id) ?? []);
  const jobsThatAre = (status: string): number[] =>
    jobs.filter(({ state }) => JOB_STATUS[state] === status).map(({ id }) => id);
  const shown = parts.details ? stages : [];
  return {
    id: query.id,
    status: STATUS[query.state],
    description: query.description,
    planDescription: parts.planDescription ? plans.join("\n\n") : "",
    submissionTime: dateOf(query.startedAt),
    duration: (query.endedAt ?? Date.now()) - query.startedAt,
    runningJobIds: jobsThatAre("RUNNING"),
    successJobIds: jobsThatAre("SUCCEEDED"),
    failedJobIds: jobsThatAre("FAILED"),
    nodes: shown.map(nodeOf),
    edges: shown.flatMap(({ number, reads }) => reads.map((fromId) => ({ fromId, toId: number }))),
    errorMessage: query.error,
  };
}
