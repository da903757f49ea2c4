/** A definition in the form that runs: defaults filled in, and the steps in an order in which each follows its parents. */

import { shownName } from "../../../shared/errors.ts";
import type { JobSpec } from "../../../shared/protocol/job-spec.ts";
import type { Sensor, TriggerRule, WorkflowDefinition } from "../../../shared/protocol/workflow-definition.ts";
import { didYouMean } from "../../../shared/suggest.ts";
import { millisOf } from "../../../shared/units.ts";
import { refuse } from "../faults.ts";
import { DAY_MS } from "../timetable/clock.ts";
import { Timetable } from "../timetable/timetable.ts";

export const DEFAULT_MAX_ACTIVE_RUNS = 16;

export type Work =
  { readonly kind: "job"; readonly job: JobSpec } | { readonly kind: "sensor"; readonly sensor: Sensor };

export interface StepPlan {
  readonly name: string;
  readonly parents: readonly string[];
  readonly work: Work;
  readonly produces: readonly string[];
  readonly triggerRule: TriggerRule;
  readonly retries: number;
  readonly retryDelayMs: number;
  readonly retryBackoff: number;
  readonly maxRetryDelayMs: number;
  readonly timeoutMs: number | undefined;
  readonly dependsOnPast: boolean;
}

export interface Plan {
  readonly definition: WorkflowDefinition;
  readonly timetable: Timetable;
  readonly steps: ReadonlyMap<string, StepPlan>;
}

function jobOf(own: JobSpec = {}, shared: JobSpec = {}): JobSpec {
  const { code, file, sql, sources, ...settings } = shared;
  const hasProgram = (own.code ?? own.file ?? own.sql) !== undefined;
  return {
    ...(hasProgram ? settings : shared),
    ...own,
    conf: { ...shared.conf, ...own.conf },
    resources: { ...shared.resources, ...own.resources },
  };
}

function stepOf(name: string, own: WorkflowDefinition["steps"][string], { defaults }: WorkflowDefinition): StepPlan {
  const step = { ...defaults, ...own };
  return {
    name,
    parents: [...new Set(own.after)],
    work: own.sensor ? { kind: "sensor", sensor: own.sensor } : { kind: "job", job: jobOf(own.job, defaults?.job) },
    produces: own.produces ?? [],
    triggerRule: step.triggerRule ?? "all_success",
    retries: step.retries ?? 0,
    retryDelayMs: millisOf(step.retryDelay) ?? 300_000,
    retryBackoff: step.retryBackoff ?? 1,
    maxRetryDelayMs: millisOf(step.maxRetryDelay) ?? Math.max(DAY_MS, millisOf(step.retryDelay) ?? 0),
    timeoutMs: millisOf(step.timeout),
    dependsOnPast: step.dependsOnPast === true,
  };
}

export const noSuchStep = (name: string, known: Iterable<string>): string =>
  `There is no step ${shownName(name)}.${didYouMean(name, known)}`;

function ordered(steps: ReadonlyMap<string, StepPlan>): Map<string, StepPlan> {
  const done = new Map<string, StepPlan>();
  const path = new Set<string>();
  const visit = (step: StepPlan): void => {
    if (done.has(step.name)) return;
    path.add(step.name);
    for (const parent of step.parents) {
      const place = `steps.${step.name}.after`;
      if (path.has(parent)) {
        const cycle = [step.name, ...[...path].slice([...path].indexOf(parent))];
        refuse(`${place}: This makes a cycle: ${cycle.join(" after ")}.`);
      }
      visit(steps.get(parent) ?? refuse(`${place}: ${noSuchStep(parent, steps.keys())}`));
    }
    path.delete(step.name);
    done.set(step.name, step);
  };
  for (const step of steps.values()) visit(step);
  return done;
}

export function planOf(definition: WorkflowDefinition): Plan {
  const steps = Object.entries(definition.steps).map(([name, own]) => [name, stepOf(name, own, definition)] as const);
  return { definition, timetable: new Timetable(definition), steps: ordered(new Map(steps)) };
}

/** These steps and all that follow them. */
export function withDownstream({ steps }: Plan, names: Iterable<string>): Set<string> {
  const found = new Set(names);
  for (const { name, parents } of steps.values()) if (parents.some((parent) => found.has(parent))) found.add(name);
  return found;
}
