import type { StoredObject } from "../../sql/connector/checkpoint-objects.ts";
import type { Slice, StreamSource } from "../../sql/connector/stream-source.ts";
import type { Input } from "./input.ts";

/** The slice of a batch that takes no input. */
export interface ShutSlice extends Slice {
  readonly isShut?: true;
}

/** Stands between the core and an input's source, to hold its records back and to tell when it has been worked off. */
export class Gate {
  readonly source: StreamSource;
  isShut = false;
  /** What the source's position needs of the checkpoint. */
  objects: readonly StoredObject[] = [];
  #isDraining = false;
  /** What is left of all that had arrived when the draining began. */
  #owed: number | undefined;

  constructor(input: Input) {
    const { source } = input;
    const next: StreamSource["next"] = async (from, intake): Promise<ShutSlice> => {
      if (this.isShut) return { end: from, size: 0, records: 0, objects: this.objects, isShut: true };
      const isDraining = this.#isDraining;
      const slice = await source.next(from, intake);
      if (isDraining) this.#count(input, slice);
      return slice;
    };
    this.source = {
      description: source.description,
      identity: source.identity,
      open: (opening) => source.open(opening),
      next,
      whenMore: (from, signal) => source.whenMore(from, signal),
      show: (position) => (source.show ? source.show(position) : position),
      committed: (end) => source.committed?.(end),
      close: () => source.close?.(),
    };
  }

  get isDrained(): boolean {
    return this.#owed !== undefined && this.#owed <= 0;
  }

  drain(): void {
    this.#isDraining = true;
  }

  /** What arrives later is not owed, so that a sender that never pauses cannot keep a stream from stopping. */
  #count(input: Input, { input: taken, isLimited, lag = Infinity, records, size }: Slice): void {
    const amount = taken === undefined ? 0 : (input.amountOf?.(taken) ?? records ?? size);
    this.#owed = isLimited ? Math.min(lag, (this.#owed ?? Infinity) - amount) : 0;
  }
}
