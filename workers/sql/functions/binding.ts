/** Matches a call's arguments to one of a function's signatures, and casts them. */

import { fail, quoted } from "../common/errors.ts";
import type { Settings } from "../common/settings.ts";
import { type Expr, literal } from "../plans/expr.ts";
import { isConstant } from "../plans/expr-traits.ts";
import { specialValue } from "../time/datetime-text.ts";
import { canAssign, canCast, canUpCast, castType, commonType, mayGiveNull } from "../types/coercion.ts";
import * as T from "../types/data-type.ts";
import { asNullable, isNullable } from "../types/nullability.ts";
import { castModeOf } from "../values/cast.ts";
import type { Definition, Param, Scalar, Signature, Site, TypeClass } from "./core/definition.ts";
import { declaredNullable, ifAnyIs } from "./core/nullability.ts";
import { valueOfConstant } from "./evaluate.ts";
import { FUNCTIONS } from "./families.ts";

type Choice = T.DataType | TypeClass;

export interface Context {
  readonly settings: Settings;
  readonly database: string;
  readonly at?: string | undefined;
}

const takesAsIs = (choice: Choice, type: T.DataType): boolean =>
  "has" in choice ? choice.has(type) : T.sameType(choice, type);

/** Outside ANSI mode, Spark makes these casts only when asked. */
const isAnsiOnly = (from: T.DataType, to: T.DataType): boolean =>
  from.kind === "string"
    ? to.kind === "boolean" || T.isAnsiInterval(to)
    : from.kind === "interval" && to.kind === "string";

function converts(choice: Choice, type: T.DataType, { ansi }: Settings): boolean {
  if (!ansi && isAnsiOnly(type, "has" in choice ? choice.standIn : choice)) return false;
  if ("has" in choice)
    return type.kind === "void"
      ? choice.standIn.kind !== "void"
      : type.kind === "string" && choice.takesStrings === true;
  if (T.isAnsiInterval(type) && T.isAnsiInterval(choice)) return false;
  return canAssign(type, choice) || (type.kind === "string" && T.isAtomic(choice));
}

/** Returns the type that an argument is cast to for this parameter, or `undefined` if it cannot be passed. */
export function targetOf(param: Param, type: T.DataType, settings: Settings): T.DataType | undefined {
  const choices = [param].flat() as Choice[];
  if (choices.some((choice) => takesAsIs(choice, type))) return type;
  const choice = choices.find((one) => converts(one, type, settings));
  return choice && ("has" in choice ? choice.standIn : choice);
}

export const paramAt = ({ params, rest }: Signature, index: number): Param => (params[index] ?? rest) as Param;
const leastOf = ({ params, least, defaults = [] }: Signature): number => least ?? params.length - defaults.length;
export const takesCount = (signature: Signature, count: number): boolean =>
  count >= leastOf(signature) && (count <= signature.params.length || signature.rest !== undefined);

/**
 * Changes an expression's type without a cast. The new type may differ only in the nullability and metadata of its
 * parts.
 */
const relabel = (expr: Expr, type: T.DataType): Expr =>
  type === expr.type || !T.isNested(type) ? expr : { ...expr, type };

function castMakesNull(from: T.DataType, to: T.DataType, isTry: boolean): boolean {
  if (!isTry) return mayGiveNull(from, to);
  return !canUpCast(from, to) && !(from.kind === "string" && to.kind === "binary");
}

export function castTo(
  expr: Expr,
  type: T.DataType,
  { settings, at }: Pick<Context, "settings" | "at">,
  isTry = false,
): Expr {
  if (T.sameType(expr.type, type)) return relabel(expr, castType(expr.type, type));
  if (!canCast(expr.type, type, castModeOf(settings, isTry)))
    fail(
      "DATATYPE_MISMATCH.CAST_WITHOUT_SUGGESTION",
      `${expr.text} cannot be cast from ${T.typeSql(expr.type)} to ${T.typeSql(type)}.`,
    );
  if (expr.kind === "literal" && typeof expr.value === "string") {
    const special = specialValue(expr.value, type, settings);
    if (special !== undefined) return literal(special, type, expr.text);
  }
  if (expr.kind === "literal" && expr.value === null) return literal(null, type, expr.text);
  return {
    kind: "call",
    name: "$cast",
    overload: 0,
    args: [expr],
    type: isTry ? asNullable(type) : castType(expr.type, type),
    nullable: isNullable(expr) || castMakesNull(expr.type, type, isTry),
    text: expr.text,
    at,
    isTry,
  };
}

export function siteOf(name: string, context: Context): Site {
  const { settings } = context;
  const mismatch = (message: string): never =>
    fail("DATATYPE_MISMATCH", `Cannot resolve ${quoted(name.replace(/^(\$|u(?=[+-]))/, ""))}: ${message}.`);
  return {
    settings,
    database: context.database,
    name,
    mismatch,
    call: (callee, ...args) => callFunction(callee, args, context),
    tryCall: (callee, ...args) => {
      const call = callFunction(callee, args, context);
      // A cast to a value's own type is that value, whose errors are its own.
      const isArgument = call.kind === "call" && args.some((arg) => arg.kind === "call" && arg.args === call.args);
      return call.kind === "call" && !isArgument ? { ...call, isTry: true, nullable: true } : call;
    },
    cast: (expr, type) => castTo(expr, type, context),
    assign: (expr, type) =>
      castTo(
        expr,
        targetOf(type, expr.type, settings) ??
          mismatch(`${expr.text} must be ${T.typeSql(type)}, not ${T.typeSql(expr.type)}`),
        context,
      ),
    unify: (exprs, rules) => {
      const type = commonType(
        exprs.map((expr) => expr.type),
        { ansi: settings.ansi, ...rules },
      );
      return exprs.map((expr) =>
        castTo(
          expr,
          type ??
            mismatch(`${[...new Set(exprs.map((one) => T.typeSql(one.type)))].join(" and ")} have no common type`),
          context,
        ),
      );
    },
    constant: (expr, code = "NON_FOLDABLE_ARGUMENT") =>
      isConstant(expr)
        ? valueOfConstant(expr, settings)
        : fail(code, `The argument ${expr.text} of ${name} must be a constant.`),
  };
}

export interface Bound {
  readonly definition: Definition;
  readonly overload: number;
  readonly args: readonly Expr[];
  /** The call's text, from which its column is named. It is empty if the function's own expansion supplies the text. */
  readonly text: string;
}

export function wrongCount(name: string, overloads: readonly Signature[], count: number): never {
  const least = Math.min(...overloads.map(leastOf));
  const most = Math.max(...overloads.map(({ params, rest }) => (rest ? Infinity : params.length)));
  const range = most === Infinity ? `${least} or more` : `${least} to ${most}`;
  return fail("WRONG_NUM_ARGS", `${quoted(name)} takes ${least === most ? least : range} arguments, not ${count}.`);
}

/**
 * Past this length a call's text leaves its arguments out. A shared argument doubles the text at each level, and a loop
 * makes many levels.
 */
const LONGEST_TEXT = 100_000;

function textOfCall(
  show: NonNullable<Signature["show"]>,
  texts: readonly string[],
  name: string,
  args: readonly Expr[],
): string {
  const isTooLong = texts.reduce((length, text) => length + text.length, 0) > LONGEST_TEXT;
  const shown = isTooLong ? texts.map((text) => (text.length > LONGEST_TEXT / texts.length ? "..." : text)) : texts;
  if (typeof show !== "string") return show(shown, name, args);
  // Unlike `join`, concatenation does not copy the texts, which would take quadratic time for a chain.
  return `${show}(${shown.reduce((list, text, index) => (index === 0 ? text : `${list}, ${text}`), "")})`;
}

export function bind(overloads: readonly Definition[], given: readonly Expr[], site: Site, prefix = ""): Bound {
  const candidates = overloads.filter((overload) => takesCount(overload, given.length));
  // The overload that needs the fewest casts wins. Casts of NULLs and casts between numbers do not count.
  const costs = candidates.map((overload) =>
    given.reduce((cost, { type }, index) => {
      const target = targetOf(paramAt(overload, index), type, site.settings);
      if (target === undefined) return Infinity;
      return cost + Number(target !== type && type.kind !== "void" && !(T.isNumeric(type) && T.isNumeric(target)));
    }, 0),
  );
  const definition = candidates[costs.indexOf(Math.min(...costs))] ?? wrongCount(site.name, overloads, given.length);
  const { params, defaults = [], show = site.name } = definition;
  const args = [...given, ...defaults.slice(Math.max(0, given.length - params.length + defaults.length))].map(
    (arg, index) => {
      const target = arg.kind === "lambda" ? arg.type : targetOf(paramAt(definition, index), arg.type, site.settings);
      if (target) return site.cast(arg, target);
      const wanted = ([paramAt(definition, index)].flat() as Choice[]).map((choice) =>
        "has" in choice ? choice.name : T.typeSql(choice),
      );
      return site.mismatch(
        `argument ${index + 1} must be ${[...new Set(wanted)].join(" or ")}, but ${arg.text} is ${T.typeSql(arg.type)}`,
      );
    },
  );
  const texts = args.map(({ text }, index) => (index === 0 ? prefix + text : text));
  return {
    definition,
    overload: overloads.indexOf(definition),
    args,
    text: textOfCall(show, texts, site.name, args),
  };
}

export const isScalarNullable = (scalar: Scalar, args: readonly Expr[], site: Site): boolean =>
  declaredNullable(scalar, args, site) ?? (ifAnyIs(args) || (scalar.isLenient === true && !site.settings.ansi));

/** Resolves a call of a scalar function or a macro. */
export function callFunction(
  name: string,
  given: readonly Expr[],
  context: Context,
  overloads: readonly Definition[] = FUNCTIONS.get(name) ?? [],
): Expr {
  const site = siteOf(name, context);
  const { definition, overload, text, ...bound } = bind(overloads, given, site);
  if ("expand" in definition) {
    const expansion = definition.expand(bound.args, site);
    return {
      ...expansion,
      text: text || expansion.text,
      nullable: declaredNullable(definition, bound.args, site) ?? expansion.nullable,
      // A function of a column is no longer that column, even if it has the same value.
      metadata: bound.args.includes(expansion) ? undefined : expansion.metadata,
    };
  }
  if (!("make" in definition)) throw new Error(`${name} is not a scalar function`);
  const { coerce, returns, isVolatile } = definition;
  const args = coerce?.(bound.args, site) ?? bound.args;
  return {
    kind: "call",
    name,
    overload,
    args,
    type: typeof returns === "function" ? returns(args, site) : returns,
    nullable: isScalarNullable(definition, args, site),
    text,
    isVolatile,
    at: context.at,
  };
}
