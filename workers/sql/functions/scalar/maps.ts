import { fail } from "../../common/errors.ts";
import type { Settings } from "../../common/settings.ts";
import { type Call, type Expr, literal } from "../../plans/expr.ts";
import { lastOf } from "../../time/pattern.ts";
import { TIGHTEST, type Widening } from "../../types/coercion.ts";
import * as T from "../../types/data-type.ts";
import { isNullable, slotsOf } from "../../types/nullability.ts";
import { compare, type Entry, identityOf, type Value, type Values, withoutNegativeZero } from "../../types/value.ts";
import { textOf } from "../../values/value-text.ts";
import {
  ANY,
  ARRAY,
  elementOf,
  elementSlotAt,
  exactly,
  type FunctionTable,
  firstType,
  fn,
  MAP,
  nth,
  type Site,
  SOME_MAP,
  typed,
} from "../core/definition.ts";
import { ifAnyIs } from "../core/nullability.ts";
import { regexOf } from "../regex/java-regex.ts";
import { HAS_KEY_SQL, ifPlainElements, LOOK_UP_SQL, mapOfPairsSql } from "./array-sql.ts";
import { splitInSql } from "./regexp.ts";

export type Entries = readonly Entry[];

export const mapAt = (args: readonly Expr[], index = 0): T.MapType => nth(args, index).type as T.MapType;

export function checkedMapType(key: T.DataType, value: T.Slot, site: Site): T.MapType {
  return T.isNested(key) && !T.isOrderable(key)
    ? site.mismatch("a map's key cannot hold a map or a calendar interval")
    : T.mapOf(key, value.type, value.nullable);
}

/** Checks the keys of a map that the call makes. */
export function mapMaker({ type }: Call, { lastKeyWins, timeZone }: Settings): (entries: Entries) => Entries {
  return (entries) => {
    const found = new Map<unknown, Entry>();
    for (const entry of entries) {
      const identity = identityOf(entry[0] ?? fail("NULL_MAP_KEY", "A map's key cannot be NULL."));
      if (found.has(identity) && !lastKeyWins) {
        const key = textOf(entry[0], (type as T.MapType).key, timeZone);
        fail(
          "DUPLICATED_MAP_KEY",
          `The key ${key} occurs twice. Set spark.sql.mapKeyDedupPolicy to LAST_WIN to keep the later.`,
        );
      }
      found.set(identity, [withoutNegativeZero(entry[0]), entry[1]]);
    }
    return [...found.values()];
  };
}

/** Gives the map's keys and the key that is sought one type. */
export function withKey(args: readonly Expr[], site: Site, rules: Widening): Expr[] {
  const { key, value, valueContainsNull } = mapAt(args);
  const [, common = nth(args, 1)] = site.unify([literal(null, key), nth(args, 1)], rules);
  return [site.cast(nth(args, 0), T.mapOf(common.type, value, valueContainsNull)), common];
}

function withAssignedKey(args: readonly Expr[], site: Site): Expr[] {
  const { key } = mapAt(args);
  if (!T.isOrderable(key)) site.mismatch(`keys of the type ${T.typeSql(key)} cannot be compared`);
  return [nth(args, 0), site.assign(nth(args, 1), key)];
}

function unifyKeysAndValues(args: readonly Expr[], site: Site): Expr[] {
  if (args.length % 2 === 1) fail("WRONG_NUM_ARGS", `map needs an even number of arguments, not ${args.length}.`);
  const sides = [0, 1].map((side) => site.unify(args.filter((_, index) => index % 2 === side)));
  return args.map((_, index) => sides[index % 2]?.[index >> 1] as Expr);
}

const find = (entries: Entries, sought: Value): Entry | undefined =>
  entries.find(([key]) => compare(key, sought) === 0);

export const MAPS: FunctionTable = {
  map: typed(
    [],
    (args, site) => {
      const values = args.filter((_, index) => index % 2 === 1);
      return checkedMapType(
        args[0]?.type ?? T.VOID,
        { type: values[0]?.type ?? T.VOID, nullable: ifAnyIs(values) },
        site,
      );
    },
    (call, settings) =>
      (...parts: Value[]) =>
        mapMaker(
          call,
          settings,
        )(Array.from({ length: parts.length / 2 }, (_, index) => [parts[2 * index], parts[2 * index + 1]] as Entry)),
    { rest: ANY, nulls: "passed", nullable: false, coerce: unifyKeysAndValues, sql: mapOfPairsSql },
  ),
  $lookUp: fn(
    [MAP, ANY],
    (args) => mapAt(args).value,
    (entries: Entries, key: Value) => find(entries, key)?.[1] ?? null,
    { coerce: withAssignedKey, nullable: true, sql: ifPlainElements(LOOK_UP_SQL) },
  ),
  map_contains_key: fn([SOME_MAP, ANY], T.BOOLEAN, (entries: Entries, key: Value) => find(entries, key) !== undefined, {
    nullable: true,
    sql: ifPlainElements(HAS_KEY_SQL),
    coerce: (args, site) =>
      nth(args, 1).type.kind === "void"
        ? site.mismatch("it cannot look for an untyped NULL")
        : withAssignedKey(withKey(args, site, { ...TIGHTEST, isTight: false }), site),
  }),
  map_keys: fn(
    [MAP],
    (args) => T.arrayOf(mapAt(args).key),
    (entries: Entries) => entries.map(([key]) => key),
    { sql: "list_transform($0, lambda e: e.f0)" },
  ),
  map_values: fn(
    [MAP],
    (args) => T.arrayOf(mapAt(args).value),
    (entries: Entries) => entries.map(([, value]) => value),
    { sql: "list_transform($0, lambda e: e.f1)" },
  ),
  map_entries: fn(
    [MAP],
    (args) => T.arrayOf(T.entryOf(mapAt(args)), false),
    (entries: Entries) => entries,
    { sql: "$0" },
  ),
  map_from_arrays: typed(
    [ARRAY, ARRAY],
    (args, site) => checkedMapType(elementOf(args), elementSlotAt(args, 1), site),
    (call, settings) => (keys: Values, values: Values) => {
      if (keys.length !== values.length)
        fail("MAP_KEY_VALUE_DIFF_SIZES", `There are ${keys.length} keys and ${values.length} values.`);
      return mapMaker(call, settings)(keys.map((key, index) => [key, values[index] as Value]));
    },
  ),
  map_from_entries: typed(
    [ARRAY],
    (args, site) => {
      const [key, value, more] = elementOf(args).kind === "struct" ? slotsOf(elementOf(args)) : [];
      return key && value && !more
        ? checkedMapType(key.type, value, site)
        : site.mismatch("it needs an array of structs with two fields");
    },
    (call, settings) => (entries: Values) =>
      entries.includes(null) ? null : mapMaker(call, settings)(entries as Entries),
    { nullable: (args) => ifAnyIs(args) || isNullable(elementSlotAt(args, 0)) },
  ),
  map_concat: typed(
    [],
    (args) => (args.length > 0 ? firstType(args) : T.mapOf(T.STRING, T.STRING)),
    (call, settings) =>
      (...maps: Entries[]) =>
        mapMaker(call, settings)(([] as Entries).concat(...maps)),
    {
      rest: SOME_MAP,
      coerce: (args, site) => site.unify(args),
    },
  ),
  str_to_map: typed(
    [T.STRING, T.STRING, T.STRING].map(exactly),
    T.mapOf(T.STRING, T.STRING),
    (call, settings) => {
      const betweenPairs = lastOf(regexOf);
      const withinPair = lastOf(regexOf);
      const makeMap = mapMaker(call, settings);
      return (text: string, pairMark: string, keyMark: string) => {
        const pairs = splitInSql(text, betweenPairs(pairMark), -1).map((pair) =>
          splitInSql(pair, withinPair(keyMark), 2),
        );
        return makeMap(pairs.map(([key = "", value = null]) => [key, value]));
      };
    },
    { defaults: [literal(",", T.STRING), literal(":", T.STRING)] },
  ),
};
