import { KindlingError } from "../../shared/errors.ts";
import { type Attachment, CannotTravel, portable, type Recipe, TRAVEL } from "../engine/closures/portable.ts";

/**
 * A read-only value that each executor fetches once, where a captured variable is copied for every task.
 *
 * @example
 * const names = sc.broadcast(await people.collectAsMap());
 * orders.map(([id, total]) => [names.value.get(id), total]);
 */
export class Broadcast<T> {
  #box: { readonly value: T } | undefined;
  #attachment: Attachment | undefined;

  /** @internal */
  constructor(box: { readonly value: T }, attachment?: Attachment) {
    this.#box = box;
    this.#attachment = attachment;
  }

  get value(): T {
    if (this.#box) return this.#box.value;
    throw new KindlingError("BROADCAST_VARIABLE_NOT_LOADED", "This broadcast variable has been destroyed.");
  }

  /** Here for programs written for Spark. Executors drop a value by themselves when recent stages have not used it. */
  unpersist(): void {}

  /** Lets go of the value. It cannot be used again. */
  destroy(): void {
    this.#box = undefined;
    this.#attachment = undefined;
  }

  /** @internal */
  [TRAVEL](): Recipe {
    if (this.#attachment) return inTask.recipe(this.#attachment);
    throw new CannotTravel(
      "a broadcast variable that has been destroyed",
      "Destroy it after the last action that uses it.",
    );
  }
}

const inTask = portable("rdd.Broadcast", (attached: unknown) => new Broadcast(attached as { readonly value: unknown }));
