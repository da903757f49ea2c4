import type { Workflow, WorkflowRun } from "../../../../shared/protocol/workflow.ts";
import { dateTime } from "../data/format.ts";

export type Step = WorkflowRun["steps"][string];

/** Of the grid and the graph, which turn their pages together. More take seconds to lay out, and cannot be read. */
export const SHOWN_STEPS = 100;

/** A step may be called "constructor". */
export const stepIn = <T>(steps: Readonly<Record<string, T>> | undefined, name: string | undefined): T | undefined =>
  steps && name !== undefined && Object.hasOwn(steps, name) ? steps[name] : undefined;

/** Each after its parents, and last those that only earlier definitions had. */
export function stepNames({ definition: { steps } }: Workflow, runs: readonly WorkflowRun[]): string[] {
  const names = new Set<string>();
  const visit = (name: string): void => {
    if (names.has(name)) return;
    for (const parent of stepIn(steps, name)?.after ?? []) visit(parent);
    names.add(name);
  };
  for (const name of [steps, ...runs.map((run) => run.steps)].flatMap(Object.keys)) visit(name);
  return [...names];
}

export const zoneOf = ({ definition }: Workflow): string => definition.timezone ?? "UTC";

/** On the workflow's clocks, by which its schedule is written. */
export const localDate = (workflow: Workflow, time: string): string =>
  dateTime(time, zoneOf(workflow)).replace(/:00$/, "");
