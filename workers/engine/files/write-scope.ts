import { AsyncLocalStorage } from "node:async_hooks";
import { storage } from "../../../shared/storage/any-storage.ts";
import { child } from "../../../shared/storage/location.ts";
import type { Driver } from "../driver/driver.ts";

const current = new AsyncLocalStorage<WriteScope>();

/**
 * A part of an app that is done again on its own, such as a stream's batch. A driver that starts again replaces what
 * an earlier one wrote in the same scope, and nothing of any other.
 */
export class WriteScope {
  readonly name: string;
  /** The ids of its writes. */
  readonly writes = new Set<string>();
  readonly #notes: string;

  constructor({ layout, run }: Driver, name: string) {
    this.name = name;
    this.#notes = layout.writes(run.appId);
  }

  static get current(): WriteScope | undefined {
    return current.getStore();
  }

  run<T>(work: () => T): T {
    return current.run(this, work);
  }

  /** It will never be done again, so the notes of its writes can go. Those that stay go with the app. */
  async close(): Promise<void> {
    await storage.remove([...this.writes].map((id) => child(this.#notes, id))).catch(() => {});
  }
}
