/**
 * A value with functions in it, in a form that V8 can serialise.
 *
 * It is a copy of the value's graph in which every function (and whatever else cannot be copied) is an empty object,
 * its slot. The steps, in order, make what each slot stands for and put it in place. Plain data needs no step, so a
 * task's fresh copy of a large lookup table costs one native call.
 */
import type { StaticPath } from "./statics.ts";

export type Slot = Record<string, never>;

export type Step =
  /** A function that the top level has made, in every process. */
  | { readonly kind: "static"; readonly slot: Slot; readonly path: StaticPath }
  /** Builds a function from its source. A class needs some of what it captures at once, as `eager`. */
  | {
      readonly kind: "build";
      readonly slot: Slot;
      readonly id: number;
      readonly self: unknown;
      readonly eager: readonly unknown[];
      readonly key: string | undefined;
    }
  | { readonly kind: "class"; readonly slot: Slot; readonly id: number; readonly key: string }
  | { readonly kind: "captures"; readonly slot: Slot; readonly values: readonly unknown[] }
  | { readonly kind: "member"; readonly slot: Slot; readonly owner: unknown; readonly path: readonly string[] }
  | { readonly kind: "recipe"; readonly slot: Slot; readonly name: string; readonly args: readonly unknown[] }
  | { readonly kind: "attachment"; readonly slot: Slot; readonly location: string }
  /** A value that an earlier parcel has made, and that this one uses too. */
  | { readonly kind: "import"; readonly slot: Slot; readonly parcel: number; readonly index: number }
  /** A `LazyList`, whose items are the roots of `length` consecutive parcels. */
  | { readonly kind: "lazyList"; readonly slot: Slot; readonly firstParcel: number; readonly length: number }
  /** Replaces the slots among a container's own elements. */
  | { readonly kind: "fill"; readonly container: object }
  | {
      readonly kind: "define";
      readonly target: object;
      readonly key: string;
      readonly descriptor: Readonly<Record<string, unknown>>;
    }
  /** Without an owner, the object has no prototype. */
  | { readonly kind: "instance"; readonly target: object; readonly owner: unknown }
  /** An executor keeps what its tasks have put in a variable for as long as the driver's `blank` stays the same. */
  | { readonly kind: "variable"; readonly name: string; readonly value: unknown; readonly blank: string | undefined };

export interface Parcel {
  /** The parcel's root comes first, and then the values that later parcels import. */
  readonly exports: readonly unknown[];
  readonly slots: ReadonlySet<unknown>;
  readonly steps: readonly Step[];
}

export interface PackedParcel {
  readonly bytes: Uint8Array;
  /** The indexes of the earlier parcels that must be unpacked before this one. */
  readonly imports: readonly number[];
  /** No task can change anything in the parcel, so one unpacked copy serves all the tasks of an executor. */
  readonly isImmutable: boolean;
}

export interface Packed {
  /** The first parcel holds the value itself. Each of the others holds one item of a `LazyList`. */
  readonly parcels: readonly PackedParcel[];
  /** The locations of the attachments that must be at hand before it is unpacked. */
  readonly attachments: readonly string[];
}
