/** Keys compare by value: arrays, objects, dates and the rest by what they hold, and nothing equals another type. */
import { KindlingError } from "../../../shared/errors.ts";
import { keyOfInstances } from "../../engine/closures/classes.ts";
import { CannotTravel } from "../../engine/closures/portable.ts";
import { Decimal } from "../../engine/values/decimal.ts";

export const isComposite = (key: unknown): key is object => typeof key === "object" && key !== null;

function classKeyOf(prototype: object | null): string {
  try {
    return prototype === null || prototype === Object.prototype ? "" : keyOfInstances(prototype);
  } catch (error) {
    if (!(error instanceof CannotTravel)) throw error;
    throw new KindlingError("VALUE_NOT_SERIALIZABLE", `A key is or holds ${error.message}. ${error.remedy}`);
  }
}

/** Text that is the same for equal keys and different for all others. The order of fields and members is ignored. */
export function canonical(key: unknown): string {
  if (typeof key === "string") return `"${key.length}:${key}`;
  if (typeof key === "bigint") return `${key}n`;
  if (typeof key === "function" || typeof key === "symbol") {
    throw new KindlingError("VALUE_NOT_SERIALIZABLE", `A key is or holds a ${typeof key}. Only data can be a key.`);
  }
  if (!isComposite(key)) return `${key}`;
  if (Array.isArray(key)) {
    let text = "[";
    for (let place = 0; place < key.length; place++) text += `${canonical(key[place])},`;
    return `${text}]`;
  }
  // 1.5 and 1.50 are one key.
  if (key instanceof Decimal) return `Decimal(${key.text.includes(".") ? key.text.replace(/\.?0*$/, "") : key.text})`;
  if (key instanceof Date) return `Date(${key.getTime()})`;
  if (key instanceof RegExp) return `RegExp(${canonical(String(key))})`;
  if (key instanceof Map || key instanceof Set)
    return `${key instanceof Map ? "Map" : "Set"}(${[...key].map(canonical).sort()})`;
  if (ArrayBuffer.isView(key)) {
    const bytes = Buffer.from(key.buffer, key.byteOffset, key.byteLength);
    return `${Reflect.get(key, Symbol.toStringTag)}(${canonical(bytes.toString("latin1"))})`;
  }
  const fields = Object.keys(key)
    .sort()
    .map((name) => `${canonical(name)}=${canonical(Reflect.get(key, name))}`);
  return `${classKeyOf(Object.getPrototypeOf(key))}{${fields}}`;
}

function hashOfText(text: string): number {
  let hash = 0;
  for (let index = 0; index < text.length; index++) hash = (Math.imul(hash, 31) + text.charCodeAt(index)) | 0;
  return hash;
}

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

/** Java's `hashCode` for strings, integers and booleans, so that they land in the partitions that Spark gives them. */
export function hashOf(key: unknown): number {
  if (typeof key === "string") return hashOfText(key);
  if (typeof key === "number") {
    if ((key | 0) === key || Number.isNaN(key)) return key | 0;
    double[0] = key;
    return mixed((halves[0] as number) ^ (halves[1] as number), 0);
  }
  if (typeof key === "boolean") return key ? 1231 : 1237;
  if (typeof key === "bigint") return Number(BigInt.asIntN(32, key ^ (key >> 32n)));
  if (key === null || key === undefined) return 0;
  if (!Array.isArray(key)) return mixed(hashOfText(canonical(key)), 0);
  let hash = 1;
  for (let place = 0; place < key.length; place++) hash = mixed(hashOf(key[place]), hash);
  return hash;
}

/** Scatters a hash, differently for each seed. */
export function mixed(hash: number, seed: number): number {
  let bits = hash ^ Math.imul(seed + 1, 0x9e3779b9);
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return bits ^ (bits >>> 16);
}
