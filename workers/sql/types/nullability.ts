/** Which values may be NULL, in a column and inside a nested type. */

import type { DataType, Slot } from "./data-type.ts";
import { arrayOf, isNested, mapOf, structOf, userTypeOf } from "./data-type.ts";
import type { Values } from "./value.ts";

export const isNullable = ({ nullable }: Pick<Slot, "nullable">): boolean => nullable !== false;

/** The parts of a nested type, in the order of `partsOf`. */
export function slotsOf(type: DataType): readonly Slot[] {
  if (type.kind === "array") return [{ type: type.element, nullable: type.containsNull }];
  if (type.kind !== "map") return type.kind === "struct" ? type.fields : [];
  return [
    { type: type.key, nullable: false },
    { type: type.value, nullable: type.valueContainsNull },
  ];
}

/** Changes each part of a nested type. If `change` returns each as it is, the result is the same object. */
export function mapSlots<Type extends DataType>(type: Type, change: (slot: Slot, index: number) => Slot): Type {
  const old = slotsOf(type);
  const slots = old.map(change);
  if (slots.every((slot, index) => slot === old[index])) return type;
  const [first, second] = slots as [Slot, Slot];
  if (type.kind === "struct")
    return structOf(type.fields.map(({ name }, index) => ({ ...(slots[index] as Slot), name }))) as Type;
  return (
    type.kind === "array" ? arrayOf(first.type, first.nullable) : mapOf(first.type, second.type, second.nullable)
  ) as Type;
}

/** Returns the type with NULL allowed at every level. */
export const asNullable = <Type extends DataType>(type: Type): Type =>
  mapSlots(type, (slot) => ({ ...slot, type: asNullable(slot.type), nullable: true }));

/**
 * Returns `target` with NULL allowed wherever `source`, which has the same shape, allows it. `makesNull` says whether
 * the conversion of a part can itself give NULL.
 */
export function admitNullsOf(
  target: DataType,
  source: DataType,
  makesNull?: (from: DataType, to: DataType) => boolean,
): DataType {
  if (target === source || target.kind !== source.kind || !isNested(target)) return target;
  const sources = slotsOf(source);
  return mapSlots(target, (slot, index) => {
    const from = sources[index] as Slot;
    const type = admitNullsOf(slot.type, from.type, makesNull);
    const nullable = isNullable(slot) || isNullable(from) || makesNull?.(from.type, slot.type) === true;
    return type === slot.type && nullable === isNullable(slot) ? slot : { ...slot, type, nullable };
  });
}

/** Returns the type with NULL allowed only in those parts where one of the values has a NULL. */
export function withNullsOfValues(type: DataType, values: Values): DataType {
  if (!isNested(type) || userTypeOf(type)) return type;
  const wholes = values.filter((value) => value !== null) as Values[];
  // A map is a list of entries, and each entry has the key and the value as a struct has its fields.
  const items = type.kind === "struct" ? wholes : wholes.flat(1);
  return mapSlots(type, (slot, index) => {
    const parts = type.kind === "array" ? items : items.map((item) => (item as Values)[index] ?? null);
    return { ...slot, type: withNullsOfValues(slot.type, parts), nullable: parts.includes(null) };
  });
}
