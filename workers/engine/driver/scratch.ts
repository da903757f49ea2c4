import { inBackground, mapLimited } from "../../../shared/async.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { child } from "../../../shared/storage/location.ts";

interface Kept {
  readonly write: () => Promise<void>;
  written: Promise<void> | undefined;
}

/** The run's scratch folder, as its driver sees it. The scheduler removes what is left when the app ends. */
export class Scratch {
  readonly folder: string;
  readonly #kept = new Map<string, Kept>();
  readonly #whenUnreachable = new FinalizationRegistry<string>((name) => this.discard(name));
  #named = 0;

  constructor(folder: string) {
    this.folder = folder;
  }

  newName(kind: string): string {
    return `${kind}-${this.#named++}`;
  }

  locationOf(name: string): string {
    return child(this.folder, name);
  }

  /** An object that tasks read. It is written before the next stage starts, and again if it is lost. */
  keep(name: string, write: (location: string) => Promise<void>): void {
    const location = this.locationOf(name);
    this.#kept.set(location, { write: () => write(location), written: undefined });
  }

  async flush(): Promise<void> {
    await mapLimited([...this.#kept.values()], 4, (kept) => {
      kept.written ??= kept.write().catch((error: unknown) => {
        kept.written = undefined;
        throw error;
      });
      return kept.written;
    });
  }

  noteLost(location: string): void {
    const kept = this.#kept.get(location);
    if (kept) kept.written = undefined;
  }

  /** Removes an object or a folder once the program can no longer reach `owner`, so that a long app does not fill storage. */
  discardAfter(owner: object, name: string): void {
    this.#whenUnreachable.register(owner, name);
  }

  discard(name: string): void {
    const location = this.locationOf(name);
    inBackground(this.#kept.delete(location) ? storage.remove([location]) : storage.removeFolder(location));
  }
}
