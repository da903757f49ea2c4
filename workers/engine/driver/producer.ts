import { inBackground } from "../../../shared/async.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import type { Output } from "../shuffle/output.ts";
import type { Driver } from "./driver.ts";
import { Lease } from "./lease.ts";
import type { Finished } from "./round.ts";
import { Stage, type StageDefinition } from "./stage.ts";

const whenUnreachable = new FinalizationRegistry<() => void>((tell) => tell());

function noteCache({ requests }: Driver, stageId: number, name: string, partitions: number, sizes: number[]): void {
  const bytes = sizes.reduce((a, b) => a + b, 0);
  requests.note({ kind: "cacheChanged", stageId, name, partitions, cached: sizes.length, bytes });
}

/** A stage whose tasks leave their rows in a scratch folder for later stages: a shuffle's map side, or a cache. */
export class Producer extends Stage<Output> {
  readonly #folder: string;
  /** The checksum of each output that later stages may have read. It outlives the output. */
  readonly #checksums = new Map<number, number>();

  constructor(driver: Driver, folder: string, definition: StageDefinition<Output>, output: "shuffle" | "cache") {
    super(driver, definition, output);
    this.#folder = folder;
    driver.scratch.discardAfter(this, folder);
    Lease.current?.add(() => this.#release());
    if (output === "cache") whenUnreachable.register(this, noteCache.bind(null, driver, this.id, this.name, 0, []));
  }

  /** Removes the outputs. Whoever needs one later has it computed again. */
  discard(): void {
    const locations = [...this.finished.values()].flatMap(({ value }) => this.#locationOf(value) ?? []);
    this.finished.clear();
    this.#noteIfCache();
    inBackground(storage.remove(locations));
  }

  protected override accept(finished: readonly Finished<Output>[]): void {
    for (const { partition, value } of finished) {
      if ((this.#checksums.get(partition) ?? value.checksum) !== value.checksum) this.changeVersion();
      this.#checksums.set(partition, value.checksum);
    }
    super.accept(finished);
    this.#noteIfCache();
  }

  /** Objects are seldom lost alone, and one listing finds them all at once. */
  protected override async dropLost(lost: string): Promise<void> {
    const known = [...this.finished.values()];
    const listing = storage.list(this.driver.scratch.locationOf(this.#folder));
    const sizes = new Map(await Array.fromAsync(listing, ({ location, size }) => [location, size] as const));
    for (const { partition, value } of known) {
      const location = this.#locationOf(value);
      const isLost = location !== undefined && (location === lost || sizes.get(location) !== value.offsets.at(-1));
      if (isLost && this.finished.get(partition)?.value === value) this.finished.delete(partition);
    }
  }

  protected override get roomBytes(): number {
    return Infinity;
  }

  /** Like `discard`, but the folder goes too, with what losing attempts left in it. */
  #release(): void {
    if (this.finished.size === 0) return;
    const isStored = this.finished.values().some(({ value }) => this.#locationOf(value));
    this.finished.clear();
    this.#noteIfCache();
    if (isStored) this.driver.scratch.discard(this.#folder);
  }

  #noteIfCache(): void {
    if (this.output !== "cache") return;
    const sizes = [...this.finished.values()].map(({ value }) => value.offsets.at(-1) ?? 0);
    noteCache(this.driver, this.id, this.name, this.definition.size, sizes);
  }

  #locationOf({ data }: Output): string | undefined {
    return typeof data === "string" ? this.driver.scratch.locationOf(data) : undefined;
  }
}
