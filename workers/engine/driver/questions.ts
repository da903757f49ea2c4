/** The driver's side of an interactive app: it answers questions that reach it through the API, one at a time. */
import { LONGEST_TIMER_MS } from "../../../shared/async.ts";
import { type Letter, openLetter, sealLetter } from "../../../shared/protocol/letters.ts";
import type { Driver } from "./driver.ts";

export class Questions {
  readonly #driver: Driver;
  readonly #waiting = new Map<string, Letter>();
  #current: string | undefined;
  #isClosed = false;
  #wake = (): void => {};

  constructor(driver: Driver) {
    this.#driver = driver;
  }

  /** Resolves when the app is asked to close, or after `idleMs` without a question. `answer` returns JSON, and never rejects. */
  async serve(idleMs: number, answer: (question: unknown) => Promise<string>): Promise<void> {
    const { requests, scratch } = this.#driver;
    requests.listen((question) => {
      if (question.kind === "ask") this.#waiting.set(question.id, question.letter);
      else if (question.kind === "withdraw") this.#waiting.delete(question.id);
      else this.#isClosed = true;
      if (question.kind === "close" || (question.kind === "withdraw" && question.id === this.#current))
        this.#driver.cancelJobs();
      this.#wake();
    });
    while (!this.#isClosed && (this.#waiting.size > 0 || (await this.#isWokenWithin(idleMs)))) {
      const [next] = this.#waiting;
      if (!next || this.#isClosed) continue;
      const [id, letter] = next;
      this.#waiting.delete(id);
      this.#current = id;
      const json = await answer(await openLetter(letter));
      requests.answer(id, await sealLetter(json, scratch.locationOf(`answer-${id}`)));
    }
  }

  #isWokenWithin(ms: number): Promise<boolean> {
    return new Promise((resolve) => {
      const timer = setTimeout(() => resolve(false), Math.min(ms, LONGEST_TIMER_MS));
      this.#wake = () => {
        clearTimeout(timer);
        resolve(true);
      };
    });
  }
}
