import { AsyncLocalStorage } from "node:async_hooks";

const current = new AsyncLocalStorage<Lease | undefined>();

/**
 * The shuffles and caches of one round of a long loop, such as a stream's batch. Ending it removes their outputs without
 * waiting for the garbage collector. That is always safe: whoever needs one later has it computed again, and keeps it.
 */
export class Lease {
  #releases: (() => void)[] | undefined = [];

  static get current(): Lease | undefined {
    return current.getStore();
  }

  /** What `work` makes, however much later, belongs to the lease, or to none. */
  static during<T>(lease: Lease | undefined, work: () => T): T {
    return lease === Lease.current ? work() : current.run(lease, work);
  }

  add(release: () => void): void {
    this.#releases?.push(release);
  }

  end(): void {
    for (const release of this.#releases ?? []) release();
    this.#releases = undefined;
  }
}
