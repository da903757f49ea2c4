/** The errors for JavaScript's operators on a column, each with what to write instead. */
import type { KindlingError } from "../../../shared/errors.ts";
import type { Operator } from "../../engine/program/overloading.ts";
import { callOf, misuse } from "../../rdd/common/arguments.ts";

const INSTEAD: Readonly<Record<Operator, string>> = {
  "+": "a.plus(b), or concat(a, b) for strings",
  "-": "a.minus(b)",
  "*": "a.multiply(b)",
  "/": "a.divide(b)",
  "%": "a.mod(b)",
  "**": "pow(a, b)",
  "<": "a.lt(b)",
  "<=": "a.leq(b)",
  ">": "a.gt(b)",
  ">=": "a.geq(b)",
  "==": "a.equalTo(b)",
  "===": "a.equalTo(b)",
  "!=": "a.notEqual(b)",
  "!==": "a.notEqual(b)",
  negate: "negative(a)",
  "Math.max": "greatest(a, b)",
  "Math.min": "least(a, b)",
  "||": "a.or(b), or coalesce(a, b) for a value in the place of NULL",
  "&&": "a.and(b)",
  "!": "a.not()",
  "?:": "when(condition, a).otherwise(b)",
};

const CONDITIONS = "Conditions are joined with .and, .or and .not.";
const PRESENCE = "To ask whether there is a column at all, use ?? or compare with undefined.";

export function operatorRefusal(operator: Operator): KindlingError {
  const isTest = /^(&&|\|\||!|\?:|if)$/.test(operator);
  const instead = INSTEAD[operator] ?? "a method such as a.gt(b), or a function such as when(condition, a)";
  const refusal = `cannot be used with JavaScript's ${operator.replace("negate", "-")}. Write ${instead}. ${CONDITIONS}`;
  return misuse(callOf("A Column"), isTest ? `${refusal} ${PRESENCE}` : refusal);
}
