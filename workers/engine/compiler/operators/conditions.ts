/**
 * Lets columns and decimals say whether they are true, wherever JavaScript would take any object for true:
 *
 *   if (x)     if ((t=x, typeof t=="object" ? tested(t, "if", false) : t))
 */
import type { AnyNode } from "acorn";
import { HOOK } from "../../program/program.ts";
import { asksPresence } from "./presence.ts";
import { referenceTo } from "./references.ts";
import type { Rule, RuleContext } from "./rewriter.ts";
import { isNamed, isPrimitive, methodOf } from "./syntax.ts";

const TAKES_PREDICATE = /^(filter|some|every|find(Last)?(Index)?)$/;

const truthOf = (name: string, operator: string, isPresence: boolean): string =>
  `typeof ${name}=="object"?${HOOK}.tested(${name},"${operator}",${isPresence}):${name}`;

function isPredicate(node: AnyNode | undefined, call: AnyNode | undefined): boolean {
  return call?.type === "CallExpression" && call.arguments[0] === node && TAKES_PREDICATE.test(methodOf(call) ?? "");
}

/** The operator or the statement that takes the node's value for true or false, if any does. */
function testerOf(node: AnyNode, { ancestors }: RuleContext): string | undefined {
  const parent = ancestors.at(-1);
  switch (parent?.type) {
    case "ConditionalExpression":
      return parent.test === node ? "?:" : undefined;
    case "IfStatement":
      return parent.test === node ? "if" : undefined;
    case "WhileStatement":
    case "DoWhileStatement":
    case "ForStatement":
      return parent.test === node ? "loops" : undefined;
    case "UnaryExpression":
      return parent.operator === "!" ? "!" : undefined;
    case "CallExpression":
      return isNamed(parent.callee, "Boolean") && parent.arguments[0] === node ? "Boolean" : undefined;
    case "ArrowFunctionExpression":
    case "ReturnStatement": {
      const depth = ancestors.findLastIndex(({ type }) => /Function/.test(type));
      const isResult = parent.type === "ReturnStatement" || (parent.expression && parent.body === node);
      return isResult && isPredicate(ancestors[depth], ancestors[depth - 1]) ? "predicates" : undefined;
    }
    default:
      return undefined;
  }
}

export const tests: Rule = (node, context) => {
  const { code, ancestors, temporary } = context;
  if (isNamed(node, "Boolean") && isPredicate(node, ancestors.at(-1)))
    return [`(value)=>!!(${truthOf("value", "Boolean", true)})`];
  const operator = testerOf(node, context);
  if (operator === undefined || node.type === "SpreadElement" || isPrimitive(node)) return undefined;
  const value = temporary();
  return [`(${value}=(`, node, `),${truthOf(value, operator, asksPresence(code, node, ancestors))})`];
};

/** `&&` and `||` give their left operand itself, and not its truth. */
export const shortCircuits: Rule = (node, context) => {
  if (node.type !== "LogicalExpression" && node.type !== "AssignmentExpression") return undefined;
  const operator = node.operator.slice(0, 2);
  if ((operator !== "&&" && operator !== "||") || isPrimitive(node.left)) return undefined;
  const [setup, target] = node.type === "AssignmentExpression" ? referenceTo(node.left, context) : [[], undefined];
  const value = context.temporary();
  const truth = truthOf(value, operator, asksPresence(context.code, node.left, [...context.ancestors, node]));
  const choice = `,${operator === "&&" ? "!" : ""}(${truth})?${value}:${target ? `${target}=` : ""}`;
  return ["(", ...setup, `${value}=`, target ?? node.left, choice, node.right, ")"];
};
