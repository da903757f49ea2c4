import type { StoredObject } from "../../sql/connector/checkpoint-objects.ts";
import type { Slice, StreamSource } from "../../sql/connector/stream-source.ts";
import type { Input } from "./input.ts";

/** The slice of a batch that takes no input. */
export interface GatedSlice extends Slice {
  readonly isShut?: true;
}

/**
 * Stands between the core and an input's source, to hold its records back and to tell when they have all been
 * processed.
 */
export class Gate {
  readonly source: StreamSource;
  isShut = false;
  /** The checkpoint's objects that the source's position needs. */
  objects: readonly StoredObject[] = [];
  #isDraining = false;
  /** What is left of all that had arrived when the draining began. */
  #leftToDrain: number | undefined;

  constructor(input: Input) {
    const { source } = input;
    const next: StreamSource["next"] = async (from, intake): Promise<GatedSlice> => {
      if (this.isShut) return { end: from, size: 0, records: 0, objects: this.objects, isShut: true };
      const isDraining = this.#isDraining;
      const slice = await source.next(from, intake);
      if (isDraining) this.#countDrained(input, slice);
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
    return this.#leftToDrain !== undefined && this.#leftToDrain <= 0;
  }

  drain(): void {
    this.#isDraining = true;
  }

  /**
   * Records that arrive after the draining began do not count, so that a sender that never pauses cannot keep a stream
   * from stopping.
   */
  #countDrained(input: Input, { input: taken, isLimited, lag = Infinity, records, size }: Slice): void {
    const amount = taken === undefined ? 0 : (input.amountOf?.(taken) ?? records ?? size);
    this.#leftToDrain = isLimited ? Math.min(lag, (this.#leftToDrain ?? Infinity) - amount) : 0;
  }
}
