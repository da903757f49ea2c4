import { LIMITS } from "../../shared/limits.ts";

/** Cuts a process's output into lines, and holds no more of a long one than the log would keep. */
export class Lines {
  readonly #onLine: (line: string) => void;
  #partial = "";

  constructor(onLine: (line: string) => void) {
    this.#onLine = onLine;
  }

  push(text: string): void {
    const lines = (this.#partial + text).split("\n");
    this.#partial = (lines.pop() ?? "").slice(0, LIMITS.logLineChars + 1);
    for (const line of lines) this.#emit(line);
  }

  flush(): void {
    if (this.#partial !== "") this.#emit(this.#partial);
    this.#partial = "";
  }

  #emit(line: string): void {
    const isLong = line.length > LIMITS.logLineChars;
    this.#onLine(isLong ? `${line.slice(0, LIMITS.logLineChars)} [cut at ${LIMITS.logLineChars} characters]` : line);
  }
}
