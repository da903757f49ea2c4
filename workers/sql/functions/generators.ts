/** Functions that make rows. Each is an array to unnest. */
import { type Expr, literal } from "../plans/expr.ts";
import * as T from "../types/data-type.ts";
import {
  ANY,
  elementOf,
  exactly,
  type FunctionTable,
  firstType,
  type Generated,
  type Generator,
  nth,
  type Site,
  strictly,
} from "./core/definition.ts";

/** Builds a row whose columns are all nullable and have no metadata. */
const rowOf = (prefix: string, values: readonly Expr[], site: Site): Expr =>
  site.call(
    "named_struct",
    ...values.flatMap((value, index) => [
      literal(`${prefix}${index}`, T.STRING),
      { ...value, nullable: true, metadata: undefined },
    ]),
  );

function explode(args: readonly Expr[], site: Site): Generated {
  if (firstType(args).kind === "map") return { list: site.call("map_entries", nth(args, 0)) };
  return firstType(args).kind === "array"
    ? { list: nth(args, 0), column: "col" }
    : site.mismatch(`it needs an array or a map, not ${T.typeSql(firstType(args))}`);
}

function inline(args: readonly Expr[], site: Site): Generated {
  return firstType(args).kind === "array" && elementOf(args).kind === "struct"
    ? { list: nth(args, 0) }
    : site.mismatch("it needs an array of structs");
}

const withOuter = (name: string, param: string, generate: Generator["generate"]): FunctionTable => ({
  [name]: { params: [ANY], names: [param], generate },
  [`${name}_outer`]: {
    params: [ANY],
    names: [param],
    generate: (args, site) => ({ ...generate(args, site), isOuter: true }),
  },
});

function stack([count = literal(null, T.INT), ...values]: readonly Expr[], site: Site): Generated {
  const rows = Number(site.constant(count, "DATATYPE_MISMATCH.NON_FOLDABLE_INPUT"));
  if (!(rows > 0 && rows <= 100_000)) site.mismatch("the number of rows must be from 1 to 100000");
  const width = Math.ceil(values.length / rows);
  const types = Array.from({ length: width }, (_, column) => {
    const [type = T.VOID, ...others] = values.flatMap((value, index) =>
      index % width === column && value.type.kind !== "void" ? value.type : [],
    );
    return others.every((other) => T.sameType(type, other))
      ? type
      : site.mismatch(`the values of column ${column} must have one type`);
  });
  const row = (number: number): Expr =>
    rowOf(
      "col",
      types.map((type, column) => site.cast(values[number * width + column] ?? literal(null, type), type)),
      site,
    );
  return { list: site.call("array", ...Array.from({ length: rows }, (_, number) => row(number))) };
}

const SOME_STRING = strictly(exactly(T.STRING));

export const GENERATORS: FunctionTable = {
  ...withOuter("explode", "collection", explode),
  ...withOuter("posexplode", "collection", (args, site) => ({ ...explode(args, site), hasPosition: true })),
  ...withOuter("inline", "input", inline),
  stack: { params: [exactly(T.INT), ANY], rest: ANY, generate: stack },
  json_tuple: {
    params: [SOME_STRING, SOME_STRING],
    rest: SOME_STRING,
    generate: (args, site) => {
      const keys = args.slice(1);
      const rows = literal(
        null,
        T.arrayOf(T.structOf(keys.map((_, index) => ({ name: `c${index}`, type: T.STRING }))), false),
      );
      return { list: { ...site.call("$jsonTuple", nth(args, 0), site.call("array", ...keys), rows), nullable: false } };
    },
  },
};
