import { deserialize } from "node:v8";
import { classWithKey } from "../closures/classes.ts";
import { Decimal } from "../values/decimal.ts";
import type { ByteReader } from "./bytes.ts";
import { BARE_OBJECT, BINARY_TYPES, Kind, PLAIN_OBJECT } from "./kinds.ts";

type Column = ArrayLike<unknown>;
type Assemble = (columns: readonly Column[], count: number, prototype: object | null) => unknown[];

/** Below this many rows, compiling a loop for their shape costs more than it saves. */
const ROWS_WORTH_COMPILING = 32;
const MOST_COMPILED_SHAPES = 500;
const assemblers = new Map<string, Assemble>();

/** A loop that makes each row with a literal, so that V8 allocates it in one step and in its final shape. */
function assemblerOf(width: number, literal: string): Assemble {
  let assemble = assemblers.get(literal);
  if (!assemble) {
    const names = Array.from({ length: width }, (_, place) => `c${place}`);
    const body = `const [${names}] = columns, rows = []; for (let i = 0; i < count; i++) rows.push(${literal}); return rows;`;
    assemble = new Function("columns", "count", "prototype", body) as Assemble;
    if (assemblers.size >= MOST_COMPILED_SHAPES) assemblers.clear();
    assemblers.set(literal, assemble);
  }
  return assemble;
}

function readTuples(input: ByteReader, count: number): unknown[] {
  const columns = Array.from({ length: input.count() }, () => readColumn(input, count));
  return assemblerOf(columns.length, `[${columns.map((_, place) => `c${place}[i]`)}]`)(columns, count, null);
}

function readObjects(input: ByteReader, count: number): unknown[] {
  const classKey = input.text();
  const prototype =
    classKey === PLAIN_OBJECT ? Object.prototype : classKey === BARE_OBJECT ? null : classWithKey(classKey).prototype;
  const fields = Array.from({ length: input.count() }, () => [input.text(), readColumn(input, count)] as const);
  if (count < ROWS_WORTH_COMPILING) {
    const row = (index: number): object => Object.fromEntries(fields.map(([name, column]) => [name, column[index]]));
    return Array.from({ length: count }, (_, index) => Object.setPrototypeOf(row(index), prototype));
  }
  // In a literal, only a computed `__proto__` is an ordinary key.
  const keyOf = (name: string): string => (name === "__proto__" ? '["__proto__"]' : JSON.stringify(name));
  const members = fields.map(([name], place) => `${keyOf(name)}: c${place}[i]`);
  if (classKey !== PLAIN_OBJECT) members.unshift("__proto__: prototype");
  return assemblerOf(fields.length, `{${members}}`)(
    fields.map(([, column]) => column),
    count,
    prototype,
  );
}

function readStrings(input: ByteReader, count: number): string[] {
  const lengths = input.numbers(count);
  const joined = input.text();
  const strings: string[] = [];
  for (let index = 0, at = 0; index < count; index++) {
    const end = at + (lengths[index] as number);
    strings.push(joined.substring(at, end));
    at = end;
  }
  return strings;
}

function readArrays(input: ByteReader, count: number): unknown[][] {
  const lengths = input.numbers(count);
  let total = 0;
  for (let index = 0; index < count; index++) total += lengths[index] as number;
  const elements = toArray(readColumn(input, total));
  const arrays: unknown[][] = [];
  for (let index = 0, at = 0; index < count; index++) {
    const end = at + (lengths[index] as number);
    arrays.push(elements.slice(at, end));
    at = end;
  }
  return arrays;
}

function readMixed(input: ByteReader, count: number): unknown[] {
  const places = input.numbers(count);
  const groups = Array.from({ length: input.count() }, () => ({ next: 0, members: readColumn(input, input.count()) }));
  return Array.from(places, (place) => {
    const group = groups[place] as (typeof groups)[number];
    return group.members[group.next++];
  });
}

function toArray(column: Column): unknown[] {
  if (Array.isArray(column)) return column;
  const array: unknown[] = [];
  for (let index = 0; index < column.length; index++) array.push(column[index]);
  return array;
}

function readColumn(input: ByteReader, count: number): Column {
  if (count === 0) return [];
  const kind = input.byte() as Kind;
  const converted = <T>(convert: (part: T) => unknown): unknown[] =>
    Array.from(readColumn(input, count) as ArrayLike<T>, convert);
  switch (kind) {
    case Kind.number:
      return input.numbers(count);
    case Kind.string:
      return readStrings(input, count);
    case Kind.boolean:
      return Array.from(input.numbers(count), Boolean);
    case Kind.null:
    case Kind.undefined:
      return new Array(count).fill(kind === Kind.null ? null : undefined);
    case Kind.bigint:
      return converted(BigInt);
    case Kind.decimal:
      return converted((text: string) => Decimal.withText(text));
    case Kind.tuple:
      return readTuples(input, count);
    case Kind.array:
      return readArrays(input, count);
    case Kind.object:
      return readObjects(input, count);
    case Kind.date:
      return Array.from(input.numbers(count), (time) => new Date(time));
    case Kind.map:
      return converted((entries: [unknown, unknown][]) => new Map(entries));
    case Kind.set:
      return converted((items: unknown[]) => new Set(items));
    case Kind.binary: {
      const make = BINARY_TYPES.get(input.text());
      return Array.from(input.numbers(count), (size) => make?.(new Uint8Array(input.bytes(size)).buffer));
    }
    case Kind.native:
      return converted((bytes: Buffer) => deserialize(bytes));
    case Kind.mixed:
      return readMixed(input, count);
    default:
      throw new Error(`Rows hold a column of the unknown kind ${kind satisfies never}`);
  }
}

export function readRows(input: ByteReader): unknown[] {
  return toArray(readColumn(input, input.count()));
}
