import { type Expr, literal } from "../../plans/expr.ts";
import * as T from "../../types/data-type.ts";
import { isNullable } from "../../types/nullability.ts";
import type { Value } from "../../types/value.ts";
import { ANY, exactly, type FunctionTable, firstType, fn, macro, nth, type Site, typeAt } from "../core/definition.ts";
import { ifAllAre, ifAnyIs } from "../core/nullability.ts";

type Lazy = () => Value;

const NULL = literal(null, T.VOID);
const isCondition = (args: readonly unknown[], index: number): boolean => index % 2 === 0 && index < args.length - 1;

function coerceBranches(args: readonly Expr[], site: Site): Expr[] {
  const results = site.unify(args.filter((_, index) => !isCondition(args, index)));
  return args.map((arg, index) => {
    if (!isCondition(args, index)) return results.shift() as Expr;
    return arg.type.kind === "boolean" ? arg : site.mismatch(`a condition must be BOOLEAN, not ${T.typeSql(arg.type)}`);
  });
}

/** A condition that is written as TRUE ends the choice, as ELSE does. */
function isChoiceNullable(args: readonly Expr[]): boolean {
  for (let index = 0; isCondition(args, index); index += 2) {
    const condition = nth(args, index);
    if (isNullable(nth(args, index + 1))) return true;
    if (condition.kind === "literal" && condition.value === true) return false;
  }
  return args.length % 2 === 0 || isNullable(args.at(-1) as Expr);
}

function caseText(texts: readonly string[]): string {
  const keywordAt = (index: number): string => {
    if (isCondition(texts, index)) return "WHEN";
    return index % 2 === 1 ? "THEN" : "ELSE";
  };
  return `CASE ${texts.map((text, index) => `${keywordAt(index)} ${text}`).join(" ")} END`;
}

function chooseBranch(...args: Lazy[]): Value {
  for (let index = 0; isCondition(args, index); index += 2)
    if (args[index]?.() === true) return (args[index + 1] as Lazy)();
  return args.length % 2 === 1 ? (args.at(-1) as Lazy)() : null;
}

function firstPresent(...args: Lazy[]): Value {
  for (const arg of args) {
    const value = arg();
    if (value !== null) return value;
  }
  return null;
}

export const CONDITIONALS: FunctionTable = {
  when: fn([ANY, ANY], (args) => typeAt(args, 1), chooseBranch, {
    rest: ANY,
    nulls: "lazy",
    coerce: coerceBranches,
    nullable: isChoiceNullable,
    show: caseText,
    sql: ({ args }) => caseText(args.map((_, index) => `$${index}`)),
  }),
  if: macro([exactly(T.BOOLEAN), ANY, ANY], (args, site) => site.call("when", ...args), {
    nullable: (args, site) => ifAnyIs(site.unify(args.slice(1))),
    show: (texts) => `(IF(${texts.join(", ")}))`,
  }),
  coalesce: fn([ANY], firstType, firstPresent, {
    rest: ANY,
    nulls: "lazy",
    coerce: (args, site) => site.unify(args),
    nullable: ifAllAre,
    sql: "coalesce($*)",
  }),
  "nvl ifnull": macro([ANY, ANY], (args, site) => site.call("coalesce", ...args)),
  nvl2: macro([ANY, ANY, ANY], (args, site) =>
    site.call("when", site.call("isnotnull", nth(args, 0)), ...args.slice(1)),
  ),
  nullif: macro([ANY, ANY], (args, site) => site.call("when", site.call("=", ...args), NULL, nth(args, 0))),
  nullifzero: macro([ANY], (args, site) => site.call("nullif", ...args, literal(0, T.INT))),
  zeroifnull: macro([ANY], (args, site) => site.call("coalesce", ...args, literal(0, T.INT))),
  nanvl: fn(
    [
      [T.DOUBLE, T.FLOAT],
      [T.DOUBLE, T.FLOAT, exactly(T.VOID)],
    ],
    firstType,
    (value: Lazy, other: Lazy) => {
      const own = value();
      return Number.isNaN(own) ? other() : own;
    },
    { nulls: "lazy", coerce: (args, site) => site.unify(args), sql: "CASE WHEN isnan($0) THEN $1 ELSE $0 END" },
  ),
  decode: [
    macro([T.BINARY, T.STRING], (args, site) => site.call("$decode", ...args)),
    // Without a default, Spark's is a NULL of the type STRING, which counts for the type of the result.
    macro(
      [ANY, ANY, ANY],
      ([subject = NULL, ...rest], site) =>
        site.call(
          "when",
          ...rest.map((arg, index) => (isCondition(rest, index) ? site.call("<=>", subject, arg) : arg)),
          ...(rest.length % 2 === 0 ? [literal(null, T.STRING)] : []),
        ),
      { rest: ANY },
    ),
  ],
};
