import { serialize } from "node:v8";
import type { PackedParcel, Parcel, Step } from "./parcel.ts";

/** These steps add no state of their own. The packer judges the functions and containers that they work on. */
const STATELESS_STEPS: ReadonlySet<Step["kind"]> = new Set(["static", "build", "captures", "fill", "import"]);

/** One parcel while it is being packed. */
export class ParcelBuilder {
  readonly index: number;
  readonly slots = new Set<unknown>();
  /** The copy of the value that the parcel is for. */
  root: unknown;
  /** False once the parcel holds an object or a variable that a task could change. */
  isImmutable = true;
  readonly #steps: Step[] = [];
  readonly #exports: unknown[] = [];
  readonly #imports: number[] = [];

  constructor(index: number) {
    this.index = index;
  }

  addStep(step: Step): void {
    this.#steps.push(step);
    this.isImmutable &&= STATELESS_STEPS.has(step.kind);
  }

  /** Makes one of this parcel's copies available to later parcels, and returns the index by which they import it. */
  addExport(copy: unknown): number {
    return this.#exports.push(copy);
  }

  /** Has a task unpack `other` before this parcel. */
  dependOn(other: ParcelBuilder): void {
    if (other !== this) this.#imports.push(other.index);
    this.isImmutable &&= other.isImmutable;
  }

  finish(): PackedParcel {
    const parcel: Parcel = { exports: [this.root, ...this.#exports], slots: this.slots, steps: this.#steps };
    return { bytes: serialize(parcel), imports: [...new Set(this.#imports)], isImmutable: this.isImmutable };
  }
}
