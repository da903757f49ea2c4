import { serialize } from "node:v8";
import { keyOfInstances } from "../closures/classes.ts";
import { CannotTravel } from "../closures/portable.ts";
import type { ByteWriter } from "./bytes.ts";
import { BARE_OBJECT, KIND_BY_PROTOTYPE, Kind, PLAIN_OBJECT } from "./kinds.ts";

type Fields = Record<string, unknown>;

const WIDEST_TUPLE = 8;
/** Rows that nest this deeply are checked for cycles, which would otherwise be followed for ever. */
const SUSPICIOUS_DEPTH = 6;

function kindOf(value: unknown): Kind {
  switch (typeof value) {
    case "object":
      return value === null ? Kind.null : (KIND_BY_PROTOTYPE.get(Object.getPrototypeOf(value)) ?? Kind.object);
    case "function":
    case "symbol":
      throw new CannotTravel(`a ${typeof value}`, "Only data can be shuffled, cached or collected.");
    default:
      return Kind[typeof value as "number" | "string" | "boolean" | "bigint" | "undefined"];
  }
}

/** Values of one shape can share a column. */
function shapeOf(value: unknown, prototypes: unknown[]): string | number {
  const kind = kindOf(value);
  if (kind !== Kind.object && kind !== Kind.binary) return kind;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (!prototypes.includes(prototype)) prototypes.push(prototype);
  return `${prototypes.indexOf(prototype)}${kind === Kind.object ? JSON.stringify(Object.keys(value as object)) : ""}`;
}

/** A loop for each common kind: this runs over every value. */
function isUniform(values: readonly unknown[], kind: Kind): boolean {
  const { length } = values;
  let index = 1;
  if (kind === Kind.number) while (index < length && typeof values[index] === "number") index++;
  else if (kind === Kind.string) while (index < length && typeof values[index] === "string") index++;
  else if (kind === Kind.array) while (index < length && isArray(values[index])) index++;
  else if (kind === Kind.object || kind === Kind.binary) {
    const prototype: unknown = Object.getPrototypeOf(values[0]);
    const keys = kind === Kind.object ? Object.keys(values[0] as object) : undefined;
    while (index < length && hasShape(values[index], prototype, keys)) index++;
  } else while (index < length && kindOf(values[index]) === kind) index++;
  return index >= length;
}

const isArray = (value: unknown): boolean => Array.isArray(value) && value.constructor === Array;

function hasShape(value: unknown, prototype: unknown, keys: readonly string[] | undefined): boolean {
  if (typeof value !== "object" || value === null || Object.getPrototypeOf(value) !== prototype) return false;
  if (!keys) return true;
  const own = Object.keys(value);
  return own.length === keys.length && own.every((key, place) => key === keys[place]);
}

function assertAcyclic(value: unknown, open: Set<unknown>, done: Set<unknown>): void {
  if (typeof value !== "object" || value === null || done.has(value) || ArrayBuffer.isView(value)) return;
  if (open.has(value))
    throw new CannotTravel("a value that holds itself", "Data must be a tree: use ids for back references.");
  open.add(value);
  for (const part of value instanceof Map || value instanceof Set ? value : Object.values(value))
    assertAcyclic(part, open, done);
  open.delete(value);
  done.add(value);
}

class Encoder {
  readonly #out: ByteWriter;
  #unchecked: readonly unknown[] | undefined;

  constructor(out: ByteWriter, rows: readonly unknown[]) {
    this.#out = out;
    this.#unchecked = rows;
  }

  column(values: readonly unknown[], depth: number): void {
    if (values.length === 0) return;
    const kind = kindOf(values[0]);
    if (depth > SUSPICIOUS_DEPTH && this.#unchecked) {
      assertAcyclic(this.#unchecked, new Set(), new Set());
      this.#unchecked = undefined;
    }
    if (!isUniform(values, kind)) this.#mixed(values, depth);
    else if (kind === Kind.array) this.#arrays(values as unknown[][], depth + 1);
    else this.#uniform(values, kind, depth + 1);
  }

  #uniform(values: readonly unknown[], kind: Kind, depth: number): void {
    const out = this.#out;
    out.byte(kind);
    if (kind === Kind.number) out.numbers(values as number[]);
    else if (kind === Kind.string) {
      out.numbers((values as string[]).map((text) => text.length));
      out.text(values.join(""));
    } else if (kind === Kind.boolean) out.numbers(values.map(Number));
    else if (kind === Kind.date) out.numbers((values as Date[]).map((date) => date.getTime()));
    else if (kind === Kind.bigint || kind === Kind.decimal) this.column(values.map(String), depth);
    else if (kind === Kind.map || kind === Kind.set)
      this.column(
        (values as Set<unknown>[]).map((items) => [...items]),
        depth,
      );
    else if (kind === Kind.native) this.column(values.map(serialize), depth);
    else if (kind === Kind.object) this.#objects(values as Fields[], depth);
    else if (kind === Kind.binary) {
      const views = values as ArrayBufferView[];
      out.text(views[0]?.constructor.name ?? "");
      out.numbers(views.map((view) => view.byteLength));
      for (const view of views) out.bytes(new Uint8Array(view.buffer, view.byteOffset, view.byteLength));
    }
  }

  #arrays(arrays: readonly unknown[][], depth: number): void {
    const out = this.#out;
    // Unlike an index, `at` does not make V8 box the numbers of the arrays that it reads.
    const width = arrays[0]?.length ?? 0;
    if (width <= WIDEST_TUPLE && arrays.every((array) => array.length === width)) {
      out.byte(Kind.tuple);
      out.count(width);
      for (let place = 0; place < width; place++)
        this.column(
          arrays.map((array) => array.at(place)),
          depth,
        );
      return;
    }
    out.byte(Kind.array);
    out.numbers(arrays.map((array) => array.length));
    const elements: unknown[] = [];
    for (const array of arrays) for (let place = 0; place < array.length; place++) elements.push(array.at(place));
    this.column(elements, depth);
  }

  #objects(objects: readonly Fields[], depth: number): void {
    const prototype: object | null = Object.getPrototypeOf(objects[0]);
    const keys = Object.keys(objects[0] as Fields);
    this.#out.text(prototype === Object.prototype ? PLAIN_OBJECT : prototype ? keyOfInstances(prototype) : BARE_OBJECT);
    this.#out.count(keys.length);
    for (const key of keys) {
      this.#out.text(key);
      this.column(
        objects.map((object) => object[key]),
        depth,
      );
    }
  }

  #mixed(values: readonly unknown[], depth: number): void {
    const groups = new Map<string | number, { readonly place: number; readonly members: unknown[] }>();
    const prototypes: unknown[] = [];
    const places = Array.from(values, (value) => {
      const shape = shapeOf(value, prototypes);
      const group = groups.get(shape) ?? { place: groups.size, members: [] };
      if (group.members.push(value) === 1) groups.set(shape, group);
      return group.place;
    });
    this.#out.byte(Kind.mixed);
    this.#out.numbers(places);
    this.#out.count(groups.size);
    for (const { members } of groups.values()) {
      const kind = kindOf(members[0]);
      this.#out.count(members.length);
      if (kind === Kind.array) this.#arrays(members as unknown[][], depth + 1);
      else this.#uniform(members, kind, depth + 1);
    }
  }
}

/** Throws `CannotTravel` for a value that is not data. */
export function writeRows(out: ByteWriter, rows: readonly unknown[]): void {
  out.count(rows.length);
  new Encoder(out, rows).column(rows, 0);
}
