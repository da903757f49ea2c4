import type { AppEvent } from "../../shared/protocol/app.ts";
import { formatDuration, plural } from "../../shared/units.ts";

type StageEvent = Extract<AppEvent, { type: "stage" }>;
type StreamEvent = Extract<AppEvent, { type: "stream" }>;

const BAR_WIDTH = 24;
/** Most waits are over sooner than this, and not worth a line. */
const PATIENCE_MS = 1000;

function barOf({ stageId, name, completedTasks, totalTasks }: StageEvent): string {
  const filled = Math.floor((BAR_WIDTH * completedTasks) / totalTasks);
  return `[${"=".repeat(filled).padEnd(BAR_WIDTH)}] ${completedTasks}/${totalTasks}  stage ${stageId}: ${name}`;
}

function lineOf({ streamId, name, status, batch }: StreamEvent): string {
  const title = `stream ${name?.replace(/\p{Cc}/gu, " ") ?? streamId.slice(0, 8)}`;
  if (!batch) return `${title}: ${status}`;
  const behind = batch.lag ? `, ${batch.lag} waiting` : "";
  return `${title}: batch ${batch.id}, ${plural(batch.inputRows, "row")} in ${formatDuration(batch.durationMs)}${behind}`;
}

/** On standard error: a line for each finished stage and, on a terminal, a moving bar or the streams' news below them. */
export class Progress {
  readonly #isQuiet: boolean;
  readonly #isLive: boolean;
  readonly #running = new Map<number, StageEvent>();
  readonly #streams = new Map<string, string>();
  /** Taken now: in client mode, what is written through `process.stderr` later becomes the app's log. */
  readonly #toStderr = process.stderr.write.bind(process.stderr);
  #waiting: NodeJS.Timeout | undefined;

  constructor({ isQuiet, isLive }: { readonly isQuiet: boolean; readonly isLive: boolean }) {
    this.#isQuiet = isQuiet;
    this.#isLive = isLive && !isQuiet;
  }

  /** Writes whole lines above the bar. */
  write(lines: string): void {
    const [stage] = this.#running.values();
    const bar = (stage ? barOf(stage) : [...this.#streams.values()].join("; ")).slice(
      0,
      (process.stderr.columns || 80) - 1,
    );
    const text = this.#isLive ? `\r\x1b[K${lines}${bar}` : lines;
    if (text !== "") this.#toStderr(text);
  }

  show(event: AppEvent): void {
    if (this.#isQuiet) return;
    if (event.type === "retry") {
      this.write(`${event.message}\n`);
    } else if (event.type === "stream") {
      if (event.batch) this.#streams.set(event.streamId, lineOf(event));
      else this.#streams.delete(event.streamId);
      this.write(event.batch && this.#isLive ? "" : `${lineOf(event)}\n`);
    } else if (event.type === "state") {
      if (event.state !== "running") this.#streams.clear();
      clearTimeout(this.#waiting);
      if (event.waitingFor)
        this.#waiting = setTimeout(() => this.write(`Waiting for ${event.waitingFor}\n`), PATIENCE_MS);
    } else {
      if (event.status === "running") this.#running.set(event.stageId, event);
      else this.#running.delete(event.stageId);
      this.write(event.status === "succeeded" ? `${barOf(event)}\n` : "");
    }
  }

  close(): void {
    clearTimeout(this.#waiting);
    this.#running.clear();
    this.#streams.clear();
    this.write("");
  }
}
