import { types } from "node:util";
import { KindlingError } from "../../../shared/errors.ts";
import type { LoadedProgram } from "../program/load.ts";
import type { Tag } from "../program/tags.ts";
import { keyOfClass, keyOfInstances } from "./classes.ts";
import type { Packed, PackedParcel, Slot, Step } from "./parcel.ts";
import { ParcelBuilder } from "./parcel-builder.ts";
import { Attachment, CannotTravel, LazyList, recipeOf } from "./portable.ts";
import type { Statics } from "./statics.ts";
import { blankOf, VariableWatch } from "./variables.ts";

const FOREIGN_FUNCTION_REMEDY =
  "Bound functions and those that a library makes while the program runs cannot be rebuilt. " +
  "Write an arrow function that makes the call, or make it at the top level.";

const PARCELS_PER_COLLECTION = 2000;

/** V8 copies these whole. */
function isLeaf(value: object): boolean {
  const isBuiltIn = Reflect.get(globalThis, value.constructor?.name ?? "") === value.constructor;
  const kinds = [ArrayBuffer.isView, types.isDate, types.isRegExp, types.isArrayBuffer, types.isNativeError];
  return isBuiltIn && kinds.some((isKind) => isKind(value));
}

/** The copy of a value, in the parcel that met the value first. */
interface Copied {
  readonly copy: unknown;
  readonly parcel: ParcelBuilder;
  exportIndex?: number;
}

class Packer {
  readonly attachments = new Set<Attachment>();
  readonly #loaded: LoadedProgram;
  readonly #statics: Statics;
  readonly #watch: VariableWatch;
  readonly #copies = new Map<unknown, Copied>();
  /** The parcel that assigns each top-level variable. */
  readonly #variables = new Map<string, ParcelBuilder>();
  /** The value of each parcel. Packing a `LazyList` appends its items. */
  readonly #roots: unknown[] = [];
  #parcel = new ParcelBuilder(0);

  constructor(loaded: LoadedProgram, statics: Statics) {
    this.#loaded = loaded;
    this.#statics = statics;
    this.#watch = new VariableWatch(loaded.positions);
  }

  pack(value: unknown): PackedParcel[] {
    const parcels: ParcelBuilder[] = [];
    this.#roots.push(value);
    for (const root of this.#roots) {
      this.#parcel = new ParcelBuilder(parcels.length);
      this.#parcel.root = this.copy(root);
      parcels.push(this.#parcel);
    }
    // A parcel is complete only now, since any later one may have added to its exports.
    return parcels.map((parcel, index) => {
      // Each serializer holds kilobytes of native memory until it is collected, which V8 sees no reason to do.
      if (index % PARCELS_PER_COLLECTION === PARCELS_PER_COLLECTION - 1) globalThis.gc?.({ type: "minor" });
      return parcel.finish();
    });
  }

  copy(value: unknown): unknown {
    if (Object(value) !== value && typeof value !== "symbol") return value;
    const copied = this.#copies.get(value);
    if (copied) return copied.parcel === this.#parcel ? copied.copy : this.#import(copied);
    if (typeof value === "symbol")
      return this.#static(value, new CannotTravel("a symbol", "Make it at the top level."));
    const object = value as object;
    const tag = this.#loaded.tags.of(object);
    if (tag) return this.#function(object, tag);
    if (object instanceof Attachment) {
      this.attachments.add(object);
      return this.#slot(object, (slot) => ({ kind: "attachment", slot, location: object.location }));
    }
    if (object instanceof LazyList) return this.#lazyList(object);
    const recipe = recipeOf(object);
    if (recipe)
      return this.#slot(object, (slot) => ({
        kind: "recipe",
        slot,
        ...recipe,
        args: recipe.args.map((arg) => this.copy(arg)),
      }));
    const member = this.#loaded.tags.memberOf(object);
    if (member)
      return this.#slot(object, (slot) => ({ kind: "member", slot, ...member, owner: this.copy(member.owner) }));
    if (typeof object === "function") {
      return this.#static(
        object,
        new CannotTravel(`the function ${object.name || "without a name"}`, FOREIGN_FUNCTION_REMEDY),
      );
    }
    if (!isLeaf(object)) return this.#container(object);
    this.#parcel.isImmutable = false;
    return this.#remember(object, object);
  }

  #remember<T>(value: unknown, copy: T): T {
    this.#copies.set(value, { copy, parcel: this.#parcel });
    return copy;
  }

  /** A value that two parcels use must be one object in a task, as it is on the driver. */
  #import(copied: Copied): Slot {
    const slot: Slot = {};
    copied.exportIndex ??= copied.parcel.addExport(copied.copy);
    this.#parcel.dependOn(copied.parcel);
    this.#parcel.slots.add(slot);
    this.#parcel.addStep({ kind: "import", slot, parcel: copied.parcel.index, index: copied.exportIndex });
    return slot;
  }

  #lazyList(list: LazyList<unknown>): Slot {
    const firstParcel = this.#roots.length;
    for (let index = 0; index < list.length; index++) this.#roots.push(list.at(index));
    return this.#slot(list, (slot) => ({ kind: "lazyList", slot, firstParcel, length: list.length }));
  }

  #slot(value: unknown, stepFor: (slot: Slot) => Step): Slot {
    const slot: Slot = {};
    this.#parcel.slots.add(slot);
    this.#remember(value, slot);
    this.#parcel.addStep(stepFor(slot));
    return slot;
  }

  #static(value: unknown, otherwise: unknown): Slot {
    const path = this.#statics.pathOf(value);
    if (!path) throw otherwise;
    return this.#slot(value, (slot) => ({ kind: "static", slot, path }));
  }

  #container(value: object): unknown {
    const prototype: object | null = Object.getPrototypeOf(value);
    let holdsSlot = false;
    const part = (item: unknown, key: string | number): unknown => {
      const copy = this.#copyAt(item, key);
      holdsSlot ||= typeof copy === "object" && this.#parcel.slots.has(copy);
      return copy;
    };
    const begin = <T extends object>(container: T): T => {
      const isPlain = prototype === Array.prototype || prototype === Object.prototype;
      this.#parcel.isImmutable &&= isPlain && Object.isFrozen(value);
      return this.#remember(value, container);
    };

    let container: object;
    if (prototype === Array.prototype) {
      const array = begin<unknown[]>([]);
      for (const item of value as unknown[]) array.push(part(item, array.length));
      container = array;
    } else if (prototype === Map.prototype) {
      const map = begin(new Map<unknown, unknown>());
      for (const [key, item] of value as Map<unknown, unknown>) map.set(part(key, map.size), part(item, map.size));
      container = map;
    } else if (prototype === Set.prototype) {
      const set = begin(new Set<unknown>());
      for (const item of value as Set<unknown>) set.add(part(item, set.size));
      container = set;
    } else {
      try {
        assertCopyable(value, prototype);
      } catch (error) {
        return this.#static(value, error);
      }
      const descriptors = Object.entries(Object.getOwnPropertyDescriptors(value));
      // A module's namespace is made of getters that are the bundler's, and cannot be rebuilt.
      const isForeign = ({ get }: PropertyDescriptor): boolean =>
        get !== undefined && !this.#loaded.tags.of(get) && !this.#loaded.tags.memberOf(get);
      if (descriptors.some(([, descriptor]) => isForeign(descriptor)) && this.#statics.pathOf(value))
        return this.#static(value, undefined);
      container = begin(Object.create(null) as object);
      if (prototype !== Object.prototype) {
        this.#parcel.addStep({
          kind: "instance",
          target: container,
          owner: prototype && this.copy(prototype.constructor),
        });
      }
      for (const [key, descriptor] of descriptors) {
        const isPlain = descriptor.enumerable && "value" in descriptor;
        if (descriptor.enumerable) Reflect.set(container, key, isPlain ? part(descriptor.value, key) : undefined);
        if (!isPlain) this.#define(container, key, descriptor);
      }
    }
    if (holdsSlot) this.#parcel.addStep({ kind: "fill", container });
    return container;
  }

  #copyAt(value: unknown, key: string | number): unknown {
    try {
      return this.copy(value);
    } catch (error) {
      if (error instanceof CannotTravel) error.path = (typeof key === "number" ? `[${key}]` : `.${key}`) + error.path;
      throw error;
    }
  }

  #define(target: object, key: string, descriptor: PropertyDescriptor): void {
    const parts = Object.entries(descriptor).map(([name, part]) => [name, this.#copyAt(part, key)]);
    this.#parcel.addStep({ kind: "define", target, key, descriptor: Object.fromEntries(parts) });
  }

  #function(value: object, { id, info, getters }: Tag): Slot {
    const reads = getters?.() ?? [];
    const captured = (place: number): unknown => {
      const use = info.captures[place] ?? { name: "this", offset: info.start };
      const copy = this.#watch.reading(use, () => this.copy(readCaptured(reads[place])));
      this.#parcel.isImmutable &&= Object(copy) !== copy && !info.captures[place]?.isAssigned;
      return copy;
    };
    // Unlike an arrow function, a `function` can name itself and so keep state in its own properties.
    this.#parcel.isImmutable &&= !("prototype" in value);
    const key = info.form === "class" ? keyOfClass(value as () => void) : undefined;
    const path = reads.length === 0 ? this.#statics.variableOf(value) : undefined;
    if (!path) this.#watch.assertRebuildable(info);

    const slot = this.#slot(value, (made) => {
      if (path) return { kind: "static", slot: made, path };
      const eager = info.captures.map(({ isEager }, place) =>
        key !== undefined && isEager ? captured(place) : undefined,
      );
      return {
        kind: "build",
        slot: made,
        id,
        key,
        eager,
        self: info.capturesThis ? captured(info.captures.length) : undefined,
      };
    });
    if (key !== undefined) this.#parcel.addStep({ kind: "class", slot, id, key });
    if (info.captures.length > 0)
      this.#parcel.addStep({ kind: "captures", slot, values: info.captures.map((_, place) => captured(place)) });

    for (const use of info.topLevelUses) {
      const assignedBy = this.#variables.get(use.name);
      if (assignedBy) {
        this.#parcel.dependOn(assignedBy);
        continue;
      }
      this.#variables.set(use.name, this.#parcel);
      const held = this.#loaded.evaluate(use.name);
      const copy = this.#watch.reading(use, () => this.copy(held));
      this.#parcel.addStep({ kind: "variable", name: use.name, value: copy, blank: blankOf(held) });
    }
    this.#watch.reading({ name: info.name, offset: info.start }, () => {
      for (const name of Object.keys(value))
        this.#define(slot, name, Object.getOwnPropertyDescriptor(value, name) ?? {});
    });
    return slot;
  }
}

function readCaptured(read: (() => unknown) | undefined): unknown {
  try {
    return read?.();
  } catch {
    throw new CannotTravel("not yet initialised when the action runs", "Give it its value first.");
  }
}

function assertCopyable(value: object, prototype: object | null): void {
  if (prototype !== null && prototype !== Object.prototype) keyOfInstances(prototype);
  if (types.isProxy(value) || Object.getOwnPropertySymbols(value).length > 0) {
    throw new CannotTravel(
      "a proxy or an object with symbols for keys",
      "Copy what the task needs into a plain object.",
    );
  }
}

/**
 * An attachment stays in storage while the driver can reach it, which must last as long as any parcel that names it.
 */
const keptAlive = new WeakMap<Packed, ReadonlySet<Attachment>>();

/** Packs a value on the driver, with all that its functions capture. `what` names the value in errors. */
export function pack(loaded: LoadedProgram, statics: Statics, value: unknown, what: string): Packed {
  const packer = new Packer(loaded, statics);
  try {
    const parcels = packer.pack(value);
    const packed = { parcels, attachments: [...packer.attachments].map(({ location }) => location) };
    keptAlive.set(packed, packer.attachments);
    return packed;
  } catch (error) {
    const refusal =
      error instanceof RangeError ? new CannotTravel("nested too deeply or too large", "Flatten it.") : error;
    if (!(refusal instanceof CannotTravel)) throw error;
    throw new KindlingError(
      refusal.code,
      `${what} cannot be sent to tasks: it is or holds ${refusal.message}. ${refusal.remedy}`,
    );
  }
}
