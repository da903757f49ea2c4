import { LIMITS } from "../../shared/limits.ts";
import type { LogLine } from "../../shared/protocol/log.ts";
import { redacted } from "../../shared/redaction/passwords.ts";

export type LogSink = (lines: readonly LogLine[], skipped: number) => Promise<unknown>;

const GATHER_MS = 50;
/** Roughly what a line's time and source add to it. */
const LINE_OVERHEAD = 60;

/** Sends one app's log lines in batches. While the sink is slow it keeps only the newest, as the log itself would. */
export class LogBuffer {
  readonly #sink: LogSink;
  #lines: LogLine[] = [];
  #size = 0;
  #skipped = 0;
  #timer: NodeJS.Timeout | undefined;
  #sending = 0;

  constructor(sink: LogSink) {
    this.#sink = sink;
  }

  write(source: string, text: string, task?: Pick<LogLine, "stageId" | "taskIndex">): void {
    this.#lines.push({ time: new Date().toISOString(), source, text: redacted(text), ...task });
    this.#size += text.length + LINE_OVERHEAD;
    if (this.#size > 2 * LIMITS.logBytes) this.#trim();
    this.#schedule();
  }

  /** Hands over what there is now, so that it is ahead of whatever is sent next on the same connection. */
  flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#lines.length === 0) return;
    this.#trim();
    const sent = this.#sink(this.#lines, this.#skipped);
    this.#lines = [];
    this.#size = 0;
    this.#skipped = 0;
    this.#sending++;
    const done = (): void => {
      this.#sending--;
      this.#schedule();
    };
    sent.then(done, done);
  }

  #schedule(): void {
    if (this.#sending === 0 && this.#lines.length > 0) this.#timer ??= setTimeout(() => this.flush(), GATHER_MS);
  }

  #trim(): void {
    let dropped = 0;
    while (this.#size > LIMITS.logBytes) this.#size -= (this.#lines[dropped++]?.text.length ?? 0) + LINE_OVERHEAD;
    this.#lines = this.#lines.slice(dropped);
    this.#skipped += dropped;
  }
}
