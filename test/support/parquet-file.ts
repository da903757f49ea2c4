/** Parquet files put together byte by byte, so that a test can have any layout, annotation or statistics. */

const [I32, I64, BINARY, LIST, STRUCT] = [5, 6, 8, 9, 12];

function varint(value: bigint): Buffer {
  const bytes = [];
  let rest = value;
  for (; rest >= 0x80n; rest >>= 7n) bytes.push(0x80 | Number(rest & 0x7fn));
  return Buffer.from([...bytes, Number(rest)]);
}

/** Thrift's compact protocol. A number is an i32, a bigint an i64, `{ byte }` an i8, and an object has fields by id. */
function encoded(value): [type: number, bytes: Buffer] {
  if (typeof value === "boolean") return [value ? 1 : 2, Buffer.of()];
  if (typeof value === "number" || typeof value === "bigint")
    return [typeof value === "number" ? I32 : I64, varint((BigInt(value) << 1n) ^ (BigInt(value) >> 63n))];
  if (typeof value === "string" || value instanceof Uint8Array) {
    const bytes = Buffer.from(value);
    return [BINARY, Buffer.concat([varint(BigInt(bytes.length)), bytes])];
  }
  if (Array.isArray(value)) {
    const items = value.map(encoded);
    const head = Buffer.of(0xf0 | (items[0]?.[0] ?? STRUCT));
    return [LIST, Buffer.concat([head, varint(BigInt(items.length)), ...items.map(([, bytes]) => bytes)])];
  }
  if ("byte" in value) return [3, Buffer.of(value.byte)];
  const fields = Object.entries(value).flatMap(([id, field]) => {
    if (field === undefined) return [];
    const [type, bytes] = encoded(field);
    return [Buffer.of(type), varint(2n * BigInt(id)), bytes];
  });
  return [STRUCT, Buffer.concat([...fields, Buffer.of(0)])];
}

const TYPES = "boolean int32 int64 int96 float double binary fixed".split(" ");
const REPETITIONS = ["required", "optional", "repeated"];
const CONVERTED =
  `UTF8 MAP MAP_KEY_VALUE LIST ENUM DECIMAL DATE TIME_MILLIS TIME_MICROS TIMESTAMP_MILLIS TIMESTAMP_MICROS
  UINT_8 UINT_16 UINT_32 UINT_64 INT_8 INT_16 INT_32 INT_64 JSON BSON INTERVAL`.split(/\s+/);
const unit = (name) => ({ [1 + ["MILLIS", "MICROS", "NANOS"].indexOf(name)]: {} });
const LOGICAL = {
  string: () => ({ 1: {} }),
  map: () => ({ 2: {} }),
  list: () => ({ 3: {} }),
  decimal: (precision, scale) => ({ 5: { 1: Number(scale), 2: Number(precision) } }),
  date: () => ({ 6: {} }),
  time: (name, isUtc) => ({ 7: { 1: isUtc === "true", 2: unit(name) } }),
  timestamp: (name, isUtc) => ({ 8: { 1: isUtc === "true", 2: unit(name) } }),
  integer: (bits, isSigned) => ({ 10: { 1: { byte: Number(bits) }, 2: isSigned === "true" } }),
  unknown: () => ({ 11: {} }),
  uuid: () => ({ 14: {} }),
  float16: () => ({ 15: {} }),
  variant: () => ({ 16: { 1: { byte: 1 } } }),
  geometry: () => ({ 17: {} }),
  future: () => ({ 99: {} }),
};

/** As in `optional group a LIST { repeated fixed(4) b DECIMAL(9,2); }`. Logical types are in lower case. */
export function fieldsOf(schema: string) {
  const open = [{ children: [] }];
  for (const [, text, end] of schema.matchAll(/\s*([^;{}]*?)\s*([;{}])/g)) {
    if (end === "}") {
      open.pop();
      continue;
    }
    const [repetition, stored, name, ...annotations] = text.split(/\s+/);
    const [type, length] = stored.split(/[()]/);
    const field = { repetition, type, length: length && Number(length), name, annotations, children: [] };
    open.at(-1).children.push(field);
    if (end === "{") open.push(field);
  }
  return open[0].children;
}

function elementsOf({ repetition, type, length, name, annotations, children }) {
  const element = { 3: REPETITIONS.indexOf(repetition), 4: name };
  Object.assign(element, type === "group" ? { 5: children.length } : { 1: TYPES.indexOf(type), 2: length });
  for (const [word, ...args] of annotations.map((annotation) => annotation.split(/[(,)]/))) {
    if (word === "DECIMAL") Object.assign(element, { 7: Number(args[1]), 8: Number(args[0]) });
    Object.assign(element, LOGICAL[word] ? { 10: LOGICAL[word](...args) } : { 6: CONVERTED.indexOf(word) });
  }
  return [element, ...children.flatMap(elementsOf)];
}

/** An integer in a byte array is a decimal's digits. An INT96 is `[julianDay, nanosOfDay]`. */
export function bytesOf(value, { type, length }): Buffer {
  if (value instanceof Uint8Array || typeof value === "string") return Buffer.from(value);
  if (type === "int96")
    return Buffer.concat([bytesOf(value[1], { type: "int64" }), bytesOf(value[0], { type: "int32" })]);
  if (type === "float" || type === "double")
    return Buffer.from((type === "float" ? Float32Array : Float64Array).of(value).buffer);
  const size = { boolean: 1, int32: 4, int64: 8, fixed: length }[type] ?? 1 + (BigInt(value).toString(2).length >> 3);
  const bytes = Buffer.from(
    BigInt.asUintN(8 * size, BigInt(value))
      .toString(16)
      .padStart(2 * size, "0"),
    "hex",
  );
  return type.startsWith("int") ? bytes.reverse() : bytes;
}

const leavesOf = (field, above = []) =>
  field.type === "group" ? field.children.flatMap((child) => leavesOf(child, [...above, field])) : [[...above, field]];

/** Dremel's striping of the value of `path[0]`: the entries of one leaf, each `[repetition, definition, value]`. */
function striped([field, ...below], value, repetition = 0, definition = 0, depth = 0) {
  const isRepeated = field.repetition === "repeated";
  const items = isRepeated ? value : [value].filter((item) => item !== null);
  if (items.length === 0) return [[repetition, definition]];
  const [level, nesting] = [definition + Number(field.repetition !== "required"), depth + Number(isRepeated)];
  return items.flatMap((item, index) => {
    const again = index === 0 ? repetition : nesting;
    return below.length > 0 ? striped(below, item[below[0].name], again, level, nesting) : [[again, level, item]];
  });
}

const sized = (bytes: Buffer): Buffer => Buffer.concat([bytesOf(bytes.length, { type: "int32" }), bytes]);

function pageOf(path, entries): Buffer {
  const leaf = path.at(-1);
  const levels = (place, isUsed) =>
    path.some(isUsed) ? [sized(Buffer.from(entries.flatMap((entry) => [2, entry[place]])))] : [];
  const values = entries.filter((entry) => entry.length > 2).map((entry) => bytesOf(entry[2], leaf));
  const bits = Buffer.alloc(Math.ceil(values.length / 8));
  for (const [index, [bit]] of values.entries()) bits[index >> 3] |= bit << (index & 7);
  const body = Buffer.concat([
    ...levels(0, ({ repetition }) => repetition === "repeated"),
    ...levels(1, ({ repetition }) => repetition !== "required"),
    ...({ boolean: [bits], binary: values.map(sized) }[leaf.type] ?? values),
  ]);
  const header = { 1: 0, 2: body.length, 3: body.length, 5: { 1: entries.length, 2: 0, 3: 3, 4: 3 } };
  return Buffer.concat([encoded(header)[1], body]);
}

export interface ParquetSpec {
  readonly schema: string;
  /** The rows of each row group. A group is an object, and a repeated field an array. */
  readonly groups: readonly (readonly object[])[];
  /** From a chunk's values. `deprecated` is `[min, max]`, and `bounds` is `[min_value, max_value]`. */
  readonly statistics?: (values, leaf) => { deprecated?; bounds?; nulls?: number } | undefined;
  readonly createdBy?: string;
  readonly notes?: Readonly<Record<string, string>>;
  /** The id of every column's order. 1 is the order of its type. */
  readonly columnOrder?: number;
}

export function parquetFile({ schema, groups, statistics, createdBy, notes = {}, columnOrder }: ParquetSpec): Buffer {
  const fields = fieldsOf(schema);
  const paths = fields.flatMap((field) => leavesOf(field));
  const parts = [Buffer.from("PAR1")];
  const chunkOf = (path, rows) => {
    const leaf = path.at(-1);
    const entries = rows.flatMap((row) => striped(path, row[path[0].name]));
    const [start, page] = [BigInt(Buffer.concat(parts).length), pageOf(path, entries)];
    parts.push(page);
    const values = entries.map((entry) => entry[2] ?? null);
    const { deprecated = [], bounds = [], nulls } = statistics?.(values, leaf) ?? {};
    const [min, max, minValue, maxValue] = [deprecated[0], deprecated[1], bounds[0], bounds[1]].map((bound) =>
      bound === undefined ? undefined : bytesOf(bound, leaf),
    );
    const known = { 1: max, 2: min, 3: nulls === undefined ? undefined : BigInt(nulls), 5: maxValue, 6: minValue };
    const sizes = { 5: BigInt(entries.length), 6: BigInt(page.length), 7: BigInt(page.length), 9: start };
    const names = path.map(({ name }) => name);
    return {
      2: start,
      3: { 1: TYPES.indexOf(leaf.type), 2: [0, 3], 3: names, 4: 0, ...sizes, 12: statistics && known },
    };
  };
  const [, footer] = encoded({
    1: 1,
    2: [{ 4: "schema", 5: fields.length }, ...fields.flatMap(elementsOf)],
    3: BigInt(groups.flat().length),
    4: groups.map((rows) => ({ 1: paths.map((path) => chunkOf(path, rows)), 2: 0n, 3: BigInt(rows.length) })),
    5: Object.entries(notes).map(([key, value]) => ({ 1: key, 2: value })),
    6: createdBy,
    7: columnOrder && paths.map(() => ({ [columnOrder]: {} })),
  });
  return Buffer.concat([...parts, footer, sized(footer).subarray(0, 4), Buffer.from("PAR1")]);
}
