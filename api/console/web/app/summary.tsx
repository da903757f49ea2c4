import type { VNode } from "preact";
import type { App } from "../../../../shared/protocol/app.ts";
import type { AppStatus, Finding, JobStatus } from "../../../../shared/protocol/status.ts";
import { bytes, count, duration, NONE } from "../data/format.ts";
import { Facts } from "../ui/layout.tsx";
import { TaskBar, type Tasks } from "../ui/meter.tsx";
import { isLive } from "../ui/state.tsx";
import { Elapsed } from "../ui/time.tsx";
import { stageHref } from "./links.ts";

function tasksOf(jobs: readonly JobStatus[]): Tasks {
  const sum = (part: (job: JobStatus) => number): number => jobs.reduce((all, job) => all + part(job), 0);
  return {
    totalTasks: sum((job) => job.totalTasks),
    tasks: { running: sum((job) => job.tasks.running), succeeded: sum((job) => job.tasks.succeeded) },
  };
}

export function Summary({ app, status }: { readonly app: App; readonly status: AppStatus | undefined }): VNode {
  const { usage, held } = app;
  const all = tasksOf(status?.jobs ?? []);
  const progress = (
    <>
      of {count(all.totalTasks)} <TaskBar of={all} />
    </>
  );
  // Only the latest of a stream's jobs have a status.
  const tasks = status?.streams.length ? "Recent tasks" : "Tasks";
  const peak = bytes(usage.peakMemoryBytes);
  return (
    <Facts
      look="tiles"
      facts={[
        ["Duration", <Elapsed key="elapsed" period={app} />],
        all.totalTasks > 0 ? [tasks, count(all.tasks.succeeded), progress] : [tasks, NONE],
        ["Core time", usage.coreSeconds > 0 ? duration(usage.coreSeconds * 1000) : NONE],
        isLive(app)
          ? ["Cores", held.cores, usage.peakCores > 0 && `peak ${usage.peakCores}`]
          : ["Peak cores", usage.peakCores],
        isLive(app)
          ? ["Memory", bytes(held.memoryBytes), usage.peakMemoryBytes > 0 && `peak ${peak}`]
          : ["Peak memory", peak, "granted"],
      ]}
    />
  );
}

const TITLES: Readonly<Record<Finding["kind"], string>> = {
  skew: "Skewed stage",
  spill: "Spilling",
  repeatedScan: "Repeated scan",
  unusedMemory: "Unused memory",
};

const FIRST_FINDINGS = 3;

export function Findings({ appId, findings }: { appId: string; findings: readonly Finding[] }): VNode | null {
  if (findings.length === 0) return null;
  const items = findings.map(({ kind, message, advice, stageId, attempt }) => (
    <p key={message} class="finding">
      <strong>{TITLES[kind]}</strong>
      <span>
        {message} <span class="faint">{advice}</span>{" "}
        {stageId !== undefined && <a href={stageHref(appId, stageId, attempt)}>See stage {stageId}</a>}
      </span>
    </p>
  ));
  return (
    <section class="notice warn" aria-label="Findings">
      {items.slice(0, FIRST_FINDINGS)}
      {items.length > FIRST_FINDINGS && (
        <details>
          <summary>{items.length - FIRST_FINDINGS} more</summary>
          {items.slice(FIRST_FINDINGS)}
        </details>
      )}
    </section>
  );
}
