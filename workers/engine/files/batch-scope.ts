import { AsyncLocalStorage } from "node:async_hooks";
import type { BatchWrite } from "../../../shared/commit/transaction.ts";
import { Action } from "../driver/action.ts";

const current = new AsyncLocalStorage<BatchScope>();

export interface BatchFacts extends Pick<BatchWrite, "streamId" | "batchId" | "time"> {
  /** Whether the batch has been tried before, so that some of its writes may have committed already. */
  readonly isRetry: boolean;
  /** Rejects if another stream has taken over the checkpoint. */
  readonly confirm: () => Promise<void>;
}

/**
 * One try at a stream's batch. It gives each of the batch's writes a key that is the same in every try, by which a
 * folder's log recognises a write that an earlier try has committed.
 */
export class BatchScope {
  facts: BatchFacts;
  /** How many actions of each shape have begun. */
  readonly #countsByShape = new Map<string, number>();

  constructor(facts: BatchFacts) {
    this.facts = facts;
  }

  static get current(): BatchScope | undefined {
    return current.getStore();
  }

  run<T>(work: () => T): T {
    return current.run(this, work);
  }

  /** Prepares for another try at the same batch, whose writes must get the same keys again. */
  restart(): void {
    this.facts = { ...this.facts, isRetry: true };
    this.#countsByShape.clear();
  }

  /**
   * Gives the current action its key: `shape`, which is a digest of what the action writes, and the number of earlier
   * actions with that shape. Call it as the action begins, since concurrent actions reach their commits in any order.
   */
  identify(shape: string): void {
    const identity = Action.current?.identity;
    if (!identity || identity.key !== undefined) return;
    const count = this.#countsByShape.get(shape) ?? 0;
    this.#countsByShape.set(shape, count + 1);
    identity.key = `${shape}#${count}`;
  }

  /** Identifies the write that commits next. A write outside of any action is that of the stream's own sink. */
  get nextWrite(): BatchWrite {
    const { streamId, batchId, time } = this.facts;
    const action = Action.current;
    if (!action) return { streamId, batchId, time, key: "sink", isExactlyOnce: true };
    return { streamId, batchId, time, key: `${action.identity.key}.${action.commits}`, isExactlyOnce: false };
  }
}
