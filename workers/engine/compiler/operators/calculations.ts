/**
 * Lets columns and decimals answer for arithmetic and comparisons:
 *
 *   x + 5      (t=x, u=5, typeof t=="object" && overloads(t) ? operate("+", [t, u]) : t + u)
 *
 * Each place keeps an operator of its own, so V8 compiles it for the types that it sees there, and drops the rest.
 */
import type { AnyNode, CallExpression } from "acorn";
import { HOOK } from "../../program/program.ts";
import { referenceTo } from "./references.ts";
import type { Rule, RuleContext, Template } from "./rewriter.ts";
import { ARITHMETIC, isNamed, isNullish, isOptional, isPrimitive, isString, methodOf } from "./syntax.ts";

const COMPARISON = /^([<>]=?|[=!]==?)$/;
/** The functions of `Math` that have an exact answer. */
const EXACT_MATH = /^(abs|floor|ceil|trunc|round|max|min)$/;

/** `suspects` are those of the operands that may be objects. */
const dispatch = (operator: string, operands: string[], suspects: string[], otherwise: string): string =>
  `(${suspects.map((name) => `typeof ${name}=="object"`).join("||")})&&${HOOK}.overloads(${suspects})?` +
  `${HOOK}.operate("${operator}",[${operands}]):${otherwise}`;

/** An operand is a node, or the text of a reference. */
function operation(
  operator: string,
  operands: readonly (AnyNode | string)[],
  native: (names: string[]) => string,
  { temporary }: RuleContext,
): Template {
  const names = operands.map(() => temporary());
  const suspects = names.filter((_, place) => {
    const operand = operands[place] as AnyNode | string;
    return typeof operand === "string" || !isPrimitive(operand);
  });
  const assignments = operands.flatMap((operand, place) => [`${names[place]}=`, operand, ","]);
  return ["(", ...assignments, dispatch(operator, names, suspects, native(names)), ")"];
}

const binary = (operator: string, left: AnyNode | string, right: AnyNode, context: RuleContext): Template =>
  operation(operator, [left, right], (names) => names.join(operator), context);

/** Only the operand that may be an object is wrapped, so that a long run of joined strings does not nest. */
function joined(left: AnyNode, right: AnyNode, { temporary }: RuleContext): Template {
  const asText = (operand: AnyNode): Template => {
    if (isPrimitive(operand)) return [operand];
    const value = temporary();
    return [`(${value}=`, operand, `,${dispatch("+", ['""', value], [value], value)})`];
  };
  return [...asText(left), "+", ...asText(right)];
}

function call(node: CallExpression, context: RuleContext): Template | undefined {
  const { callee, arguments: args } = node;
  const method = methodOf(node) ?? "";
  if (callee.type !== "MemberExpression" || callee.object.type === "Super" || isOptional(callee.object))
    return undefined;
  if (/^(sort|toSorted)$/.test(method) && args.length === 0 && !node.optional) {
    const array = context.temporary();
    const access = `${callee.optional ? "?" : ""}.${method}`;
    return [`(${array}=`, callee.object, `)${access}(...${HOOK}.sortArguments(${array}))`];
  }
  if (!isNamed(callee.object, "Math") || !EXACT_MATH.test(method) || args.every(isPrimitive)) return undefined;
  const name = `Math.${method}`;
  if (args.length <= 2 && args.every(({ type }) => type !== "SpreadElement"))
    return operation(name, args, (names) => `${name}(${names})`, context);
  const all = context.temporary();
  const choice = `${all}.some(${HOOK}.isOverloading)?${HOOK}.operate("${name}",${all}):${name}(...${all})`;
  return [`(${all}=[`, ...args.flatMap((arg) => [arg, ","]), `],${choice})`];
}

export const calculations: Rule = (node, context) => {
  const parent = context.ancestors.at(-1);
  switch (node.type) {
    case "BinaryExpression": {
      const { operator, left, right } = node;
      const isOverloaded = ARITHMETIC.has(operator) || COMPARISON.test(operator);
      const asksForNull = operator.includes("=") && [left, right].some(isNullish);
      if (isString(node)) return joined(left, right, context);
      if (!isOverloaded || asksForNull || (isPrimitive(right) && isPrimitive(left))) return undefined;
      return binary(operator, left, right, context);
    }
    case "UnaryExpression":
      return isPrimitive(node) ? undefined : operation("negate", [node.argument], ([name]) => `-${name}`, context);
    case "AssignmentExpression": {
      const operator = node.operator.slice(0, -1);
      if (!ARITHMETIC.has(operator)) return undefined;
      const [setup, target] = referenceTo(node.left, context);
      return ["(", ...setup, `${target}=`, ...binary(operator, target, node.right, context), ")"];
    }
    case "UpdateExpression": {
      // V8 recognises a loop's counter by this form.
      if (parent?.type === "ForStatement" && parent.update === node) return undefined;
      const [setup, target] = referenceTo(node.argument, context);
      const [old, next] = [context.temporary(), context.temporary()];
      const step = dispatch(
        node.operator.slice(1),
        [old, "1"],
        [old],
        `(${next}=${old},${old}=${next}${node.operator},${next})`,
      );
      return ["(", ...setup, `${old}=${target},${target}=${next}=${step},${node.prefix ? next : old})`];
    }
    case "CallExpression":
      return call(node, context);
    default:
      return undefined;
  }
};

/** A `switch` compares as `===` does on objects, and has no place to do otherwise. */
export const switches: Rule = (node, { ancestors, temporary }) => {
  const parent = ancestors.at(-1);
  if (parent?.type !== "SwitchStatement" || parent.discriminant !== node || isPrimitive(node)) return undefined;
  const value = temporary();
  return [`${value}=(`, node, `),${dispatch("switch", [value], [value], value)}`];
};
