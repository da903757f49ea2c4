/** The arguments of a call, from a signature in the table of functions. */

import { siteOf } from "../../../workers/sql/functions/binding.ts";
import type { Definition, Param } from "../../../workers/sql/functions/core/definition.ts";
import { literal } from "../../../workers/sql/plans/expr.ts";
import * as T from "../../../workers/sql/types/data-type.ts";
import type { Draw } from "../draw.ts";
import { ATOMS, anyType, nestedType, valueOfType } from "./values.ts";

export interface Argument {
  readonly type?: T.DataType;
  /** It is called for each row, unless the argument is a constant. */
  readonly value: (draw: Draw) => string;
  readonly mustBeConstant?: boolean;
}

/** What takes the place of a parameter whose type says too little, such as a string that is a pattern. */
export type Role = (draw: Draw, type: T.DataType) => Argument;

export const ofType = (type: T.DataType): Argument => ({ type, value: (draw) => valueOfType(draw, type) });

/** Arguments mostly belong together: an array and an element, or two of one type. */
function typeFor(draw: Draw, param: Param, earlier: readonly T.DataType[]): T.DataType {
  if (draw.oneIn(10)) return draw.oneIn(2) ? draw.pick([T.STRING, T.VOID]) : anyType(draw);
  const choice = draw.pick([param].flat());
  if (!("has" in choice)) return choice;
  const related = earlier.flatMap((type) => [type, ...T.partsOf(type)]).filter(choice.has);
  if (related.length > 0 && !draw.oneIn(4)) return draw.pick(related);
  if (T.isNested(choice.standIn)) return nestedType(draw, choice.standIn.kind);
  const drawn = draw.part(anyType);
  return choice.has(drawn) ? drawn : (draw.pick([...ATOMS.filter(choice.has), choice.standIn]) as T.DataType);
}

/** A lambda's body gives a truth, a number, an order or one of its own arguments. Some of those fit each function. */
function lambdaOf(draw: Draw, types: readonly T.DataType[]): Argument {
  const names = [..."xyz"].slice(0, types.length === 2 && draw.oneIn(4) ? 1 : types.length);
  const [first, last] = [names[0], names.at(-1)];
  const constant = valueOfType(draw, types[0]);
  const body = draw.pick([
    `${first} IS NULL`,
    `${first} = ${constant}`,
    `${first} > ${constant}`,
    `${last} IS NOT NULL`,
    first,
    `coalesce(${first}, ${last})`,
    `${first} + ${last}`,
    `${first} * 0`,
    `CAST(${last} AS STRING)`,
    `struct(${names})`,
    `CASE WHEN ${first} < ${last} THEN 1 WHEN ${first} > ${last} THEN -1 ELSE 0 END`,
  ]);
  return { value: () => `${names.length > 1 ? `(${names.join(", ")})` : first} -> ${body}`, mustBeConstant: true };
}

function lambdaTypes(definition: Definition, earlier: readonly T.DataType[], name: string) {
  const site = siteOf(name, { settings: { ansi: true } as never, database: "" });
  const before = earlier.map((type) => literal(null, type));
  const isUnfit = earlier.length > 0 && !T.isNested(earlier[0]);
  try {
    const types = definition.lambda?.(before, earlier.length, site)?.map((slot) => slot?.type);
    return types && (isUnfit || types.length === 0 || types.includes(undefined) ? [T.INT] : types);
  } catch {
    // The arguments before it do not fit, so both engines should refuse any lambda.
    return [T.INT];
  }
}

export function argumentsOf(draw: Draw, name: string, definition: Definition, roles: readonly Role[] = []): Argument[] {
  const { params, rest, defaults = [], least = params.length - defaults.length } = definition;
  const count = least + draw.below(params.length - least + (rest ? 4 : 1));
  const args: Argument[] = [];
  for (let index = 0; index < count; index++) {
    const earlier = args.map(({ type }) => type ?? T.VOID);
    const types = lambdaTypes(definition, earlier, name);
    const make = (inner: Draw): Argument => {
      if (types) return lambdaOf(inner, types);
      const type = inner.part((one) => typeFor(one, params[index] ?? rest, earlier));
      return roles[index]?.(inner, type) ?? ofType(type);
    };
    args.push(draw.part(make));
  }
  return args;
}
