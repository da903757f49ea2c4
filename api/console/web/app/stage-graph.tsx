import type { VNode } from "preact";
import type { JobStatus, StageStatus } from "../../../../shared/protocol/status.ts";
import { bytes, counted } from "../data/format.ts";
import { numberIn, useRoute } from "../data/route.ts";
import { Graph, type GraphNode } from "../ui/graph.tsx";
import { TaskBar, tasksDone } from "../ui/meter.tsx";
import { Mark } from "../ui/state.tsx";
import { Elapsed } from "../ui/time.tsx";
import { stageHref } from "./links.ts";

/** An iterative program's job may name thousands, nearly all of them skipped. */
const MOST_NODES = 120;

interface Props {
  readonly appId: string;
  readonly job: JobStatus;
  readonly stages: readonly StageStatus[];
  readonly selectedId: number | undefined;
}

function Content({ id, state, stage }: { id: number; state: string; stage: StageStatus | undefined }): VNode {
  return (
    <>
      <Mark state={state} />
      <strong>Stage {id}</strong>
      <small>{state === "skipped" ? "skipped" : stage && <Elapsed period={stage} />}</small>
      <span title={stage?.name}>{stage?.name}</span>
      {state === "skipped" && <small class="foot">Its output was there already</small>}
      {state !== "skipped" && stage && (
        <small class="foot">
          <TaskBar of={stage} /> {tasksDone(stage)}
        </small>
      )}
    </>
  );
}

export function StageGraph({ appId, job, stages, selectedId }: Props): VNode {
  const chosenJob = numberIn(useRoute().query.job);
  const attemptsOf = Map.groupBy(stages, ({ id }) => id);
  const skipped = new Set(job.skippedStageIds);
  const ids = job.stageIds.toSorted((a, b) => a - b).slice(-MOST_NODES);

  const edgeFrom = (id: number): [string, ...string[]] => {
    const attempts = attemptsOf.get(id) ?? [];
    const written = attempts.reduce((sum, { metrics }) => sum + metrics.shuffleWriteBytes, 0);
    return [String(id), attempts[0]?.output ?? "shuffle", ...(written > 0 ? [bytes(written)] : [])];
  };
  const nodes = ids.map((id): GraphNode => {
    const attempts = attemptsOf.get(id) ?? [];
    const stage = attempts.findLast(({ jobId }) => jobId === job.id) ?? attempts.at(-1);
    const state = skipped.has(id) ? "skipped" : (stage?.state ?? "pending");
    return {
      id: String(id),
      state,
      // The graph stays on this job, even where the stage ran for another.
      target: stage && stageHref(appId, id, stage.attempt, stage.jobId === job.id ? chosenJob : job.id),
      isSelected: id === selectedId,
      content: <Content id={id} state={state} stage={stage} />,
      parents: [...new Set(attempts.flatMap(({ parentIds }) => parentIds))].map(edgeFrom),
    };
  });
  return (
    <>
      <Graph nodes={nodes} size={{ width: 208, height: 82 }} />
      {job.stageIds.length > ids.length && (
        <p class="note">{counted(job.stageIds.length - ids.length, "earlier stage")} left out.</p>
      )}
    </>
  );
}
