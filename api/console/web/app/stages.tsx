import type { VNode } from "preact";
import { LIMITS } from "../../../../shared/limits.ts";
import type { App } from "../../../../shared/protocol/app.ts";
import type { AppStatus, JobStatus, StageStatus } from "../../../../shared/protocol/status.ts";
import { counted } from "../data/format.ts";
import { href, hrefWith, numberIn, useRoute } from "../data/route.ts";
import { Card, Choices, Empty } from "../ui/layout.tsx";
import { Picker } from "../ui/picker.tsx";
import { isLive } from "../ui/state.tsx";
import { queryHref } from "./links.ts";
import { StageDetails } from "./stage-details.tsx";
import { StageGraph } from "./stage-graph.tsx";
import { StageTable } from "./stage-table.tsx";
import { TaskTimeline } from "./timeline.tsx";

/** The one that is asked for, or else the one that a reader most likely wants. */
function jobToShow(jobs: readonly JobStatus[], wanted: number | undefined, stage?: StageStatus): JobStatus | undefined {
  return (
    jobs.find(({ id }) => id === (wanted ?? stage?.jobId)) ??
    jobs.findLast(isLive) ??
    jobs.findLast(({ state }) => state === "failed") ??
    jobs.findLast(({ stageIds }) => stageIds.length > 1) ??
    jobs.at(-1)
  );
}

function Overall({ app, status, job }: { app: App; status: AppStatus; job: JobStatus | undefined }): VNode {
  const only = useRoute().query.job === undefined ? undefined : job;
  const scopes = [undefined, job].map((one) => ({
    title: one ? `Job ${one.id}` : "All jobs",
    target: hrefWith({ job: one?.id, page: undefined }),
    isCurrent: one === only,
  }));
  return (
    <>
      <Card title="Timeline" aside={status.jobs.length > 1 && <Choices label="Scope" look="switch" choices={scopes} />}>
        <TaskTimeline appId={app.id} scope={{ job: only?.id }} isLive={!status.ended && (!only || isLive(only))} />
      </Card>
      <Card title={only ? `Stages of job ${only.id}` : "Stages"}>
        <StageTable appId={app.id} stages={status.stages.filter(({ id }) => !only || only.stageIds.includes(id))} />
      </Card>
    </>
  );
}

export function Stages({ app, status }: { readonly app: App; readonly status: AppStatus }): VNode {
  const { query } = useRoute();
  const { jobs, stages } = status;
  const attempts = stages.filter(({ id }) => id === numberIn(query.stage));
  const stage = attempts.find(({ attempt }) => attempt === numberIn(query.attempt)) ?? attempts.at(-1);
  const job = jobToShow(jobs, numberIn(query.job), stage);
  if (!job && stages.length === 0) {
    return (
      <div class="card">
        <Empty title={isLive(app) ? "No stage yet" : "This app ran no stage"}>
          Stages begin when a program calls an action, or a query reads data.
        </Empty>
      </div>
    );
  }
  const items = jobs.map((one) => ({
    ...one,
    title: `Job ${one.id}`,
    text: one.name,
    target: href(["apps", app.id], { job: one.id }),
  }));
  return (
    <>
      {job && (
        <div class="card split">
          <Picker label="Jobs" items={items} currentId={job.id} />
          <section aria-label="Stage graph">
            <header>
              <h2>Job {job.id}</h2>
              <span class="faint">
                {job.name} · {counted(job.stageIds.length, "stage")}
                {job.skippedStageIds.length > 0 && `, ${job.skippedStageIds.length} skipped`}
                {job.skippedStageIds.length === LIMITS.skippedStages && "; earlier ones are not listed"}
              </span>
              {job.queryId !== undefined && <a href={queryHref(app.id, job.queryId)}>SQL plan</a>}
            </header>
            <StageGraph appId={app.id} job={job} stages={stages} selectedId={stage?.id} />
          </section>
        </div>
      )}
      {stage ? (
        <StageDetails appId={app.id} stage={stage} attempts={attempts} />
      ) : (
        <Overall app={app} status={status} job={job} />
      )}
    </>
  );
}
