/** Parquet columns as any writer may store them: each kind of leaf, in each layout of lists, maps and structs. */
import type { Draw } from "../draw.ts";

export interface Stored {
  /** Its text in a schema. */
  readonly field: (repetition: string, name: string) => string;
  readonly value: (draw: Draw) => unknown;
}

const integers = (bits: bigint, isSigned = true) =>
  isSigned ? [1n, 0n, -1n, 2n ** (bits - 1n) - 1n, -(2n ** (bits - 1n))] : [1n, 0n, 2n ** (bits - 1n), 2n ** bits - 1n];
const digits = (count: bigint) => [1n, 0n, -1n, 127n, 128n, 300n, -129n, 10n ** count - 1n, 1n - 10n ** count];
const FLOATS = [1.5, 0, -0, -2, Number.NaN, Infinity, -Infinity, 0.1];
const TEXTS = ["a", "", "Madrid", "Málaga", "Soria", "é", "😀", "\uffee", "zzzzzzzzzzzzzzzzzzé"];
const DAYS = [0, 19_000, -1, -141_427, -141_428, -354_221, -719_164, 2_932_896];
const MILLIS = [0n, 1_700_000_000_123n, -1n, -2_208_988_800_001n, -30_610_224_000_001n, 253_402_300_799_999n];
const MICROS = MILLIS.map((ms) => 1000n * ms + 1n);
const INT96 = [
  [2_440_588, 0n],
  [2_460_000, 86_399_999_999_999n],
  [2_086_308, 1000n],
  [5_373_484, 0n],
  [9_000_000, 0n],
  [-100, -5000n],
  [-105_862_232, -32_509_551_616_000n],
];

/** The stored type, its annotations, its values, and the types other than its own that a schema may give it. */
const LEAVES: [stored: string, annotations: string, values: unknown[], readAs?: string[]][] = [
  ["int32", "", integers(32n), ["bigint", "double", "decimal(12,2)", "decimal(9,0)", "float", "string"]],
  ["int64", "", integers(64n), ["int", "double", "decimal(20,0)", "decimal(19,0)", "timestamp"]],
  ["int32", "", integers(8n), ["tinyint", "smallint", "interval month"]],
  ["boolean", "", [false, true], ["int", "string"]],
  ["float", "", FLOATS, ["double", "decimal(10,2)"]],
  ["double", "", FLOATS, ["float"]],
  ...["UTF8", "UTF8 string", "string", "ENUM", ""].map((annotations) => [
    "binary",
    annotations,
    TEXTS,
    ["string", "binary"],
  ]),
  ["binary", "JSON", ["{}", '{"é": 1}', "[1]"]],
  ["binary", "BSON", TEXTS],
  ["fixed(2)", "", ["ab", "é", "zz"]],
  ...[8n, 16n, 32n, 64n].flatMap((bits) =>
    [true, false].flatMap((isSigned) =>
      [`${isSigned ? "" : "U"}INT_${bits}`, `integer(${bits},${isSigned})`].map((annotations) => [
        bits === 64n ? "int64" : "int32",
        annotations,
        integers(bits, isSigned),
        bits === 64n ? [] : ["bigint"],
      ]),
    ),
  ),
  ["int32", "DECIMAL(4,2)", digits(4n), ["decimal(5,3)", "decimal(4,3)", "decimal(9,1)", "decimal(30,4)", "double"]],
  ["int32", "decimal(9,2)", digits(9n)],
  ["int64", "DECIMAL(18,0) decimal(18,0)", digits(18n), ["decimal(20,2)", "decimal(10,0)"]],
  ["fixed(4)", "DECIMAL(9,2)", digits(9n), ["decimal(20,4)"]],
  ["fixed(16)", "DECIMAL(38,10)", digits(38n)],
  ["binary", "DECIMAL(20,2)", digits(20n), ["decimal(22,3)"]],
  ["int32", "DATE", DAYS, ["timestamp_ntz", "timestamp", "string"]],
  ["int32", "date", DAYS],
  ["int64", "TIMESTAMP_MILLIS", MILLIS, ["timestamp_ntz", "date"]],
  ["int64", "TIMESTAMP_MICROS timestamp(MICROS,true)", MICROS, ["timestamp_ntz"]],
  ["int64", "timestamp(MICROS,false)", MICROS, ["timestamp"]],
  ["int64", "timestamp(MILLIS,false)", MILLIS, ["timestamp"]],
  ["int64", "time(MICROS,false)", [0n, 1n, 86_399_999_999n]],
  ["int96", "", INT96, ["timestamp_ntz"]],
  ["int32", "unknown", [null]],
];

export function leafOf(draw: Draw, choices = LEAVES): Stored & { readonly readAs: readonly string[] } {
  const [stored, annotations, values, readAs = []] = draw.pick(choices);
  return {
    field: (repetition, name) => `${repetition} ${stored} ${name} ${annotations};`,
    value: (one) => one.pick(values),
    readAs,
  };
}

export const orNull = (draw: Draw, { value }: Stored) => (draw.oneIn(4) ? null : value(draw));

const group = (annotation: string, inner: (name: string) => string, value: Stored["value"]): Stored => ({
  field: (repetition, name) => `${repetition} group ${name} ${annotation} { ${inner(name)} }`,
  value,
});

export function nestedOf(draw: Draw, depth = 2): Stored {
  if (depth === 0 || (depth === 1 && draw.oneIn(2))) return leafOf(draw, LEAVES.slice(0, -1));
  const part = draw.part((one) => nestedOf(one, depth - 1));
  const some = (one: Draw, make: Stored["value"]) => one.list(0, 3, make);
  const struct = group(
    "",
    () => part.field("optional", "x"),
    (one) => ({ x: orNull(one, part) }),
  );
  const pair = group(
    "",
    () => `${part.field("optional", "x")} required int32 y;`,
    (one) => ({ x: orNull(one, part), y: 7 }),
  );
  const listOf = (name: string, item: Stored) =>
    group(
      "LIST",
      () => item.field("repeated", name),
      (one) => ({ [name]: some(one, item.value) }),
    );
  const entry = (annotation: string) =>
    group(
      annotation,
      () => `required int32 key; ${part.field("optional", "value")}`,
      (one) => orNull(one, part),
    );
  const mapOf = (outer: string, inner: string) =>
    group(
      outer,
      () => entry(inner).field("repeated", "map"),
      (one) => ({
        map: some(one, entry(inner).value).map((value, key) => ({ key, value })),
      }),
    );
  const bare = (item: Stored) =>
    group(
      "",
      () => item.field("repeated", "r"),
      (one) => ({ r: some(one, item.value) }),
    );
  return draw.pick([
    struct,
    pair,
    listOf("list", struct),
    listOf("bag", struct),
    listOf("array", part),
    listOf("array", struct),
    listOf("element", pair),
    mapOf("MAP", ""),
    mapOf("MAP", "MAP_KEY_VALUE"),
    mapOf("MAP_KEY_VALUE", ""),
    bare(leafOf(draw, LEAVES.slice(0, -1))),
    bare(struct),
  ]);
}
