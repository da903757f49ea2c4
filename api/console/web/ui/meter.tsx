import type { VNode } from "preact";
import type { TaskCounts } from "../../../../shared/protocol/status.ts";
import { count, percent } from "../data/format.ts";
import type { Tone } from "./state.tsx";

interface MeterProps {
  readonly used: number;
  readonly most: number;
  /** What it is guaranteed, drawn as a notch. */
  readonly least?: number | undefined;
  readonly text: string;
  /** By default it warns when it is full. */
  readonly tone?: Tone;
}

export function Meter({
  used,
  most,
  least,
  text,
  tone = used > 0 && used >= most ? "warn" : "busy",
}: MeterProps): VNode {
  return (
    <span class="meter">
      <span>{text}</span>
      <span class="bar">
        <i class={tone} style={{ width: percent(used, most) }} />
        {least ? <b style={{ left: percent(least, most) }} /> : null}
      </span>
    </span>
  );
}

export interface Tasks {
  readonly totalTasks: number;
  readonly tasks: Pick<TaskCounts, "running" | "succeeded">;
}

export function TaskBar({ of: { tasks, totalTasks } }: { readonly of: Tasks }): VNode {
  return (
    <span
      class="bar"
      role="progressbar"
      aria-label="Tasks"
      aria-valuenow={Math.min(tasks.succeeded, totalTasks)}
      aria-valuemax={totalTasks}
    >
      <i class="good" style={{ width: percent(tasks.succeeded, totalTasks) }} />
      <i class="busy" style={{ width: percent(tasks.running, totalTasks) }} />
    </span>
  );
}

export const tasksDone = ({ tasks, totalTasks }: Tasks): string => `${count(tasks.succeeded)} / ${count(totalTasks)}`;
