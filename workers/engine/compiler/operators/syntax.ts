/** What can be told of an expression from its text alone. */
import type { AnyNode } from "acorn";

const isNode = (value: unknown): value is AnyNode => typeof (value as AnyNode | null)?.type === "string";

export const childrenOf = (node: AnyNode): AnyNode[] => Object.values(node).flat().filter(isNode);

export const withoutParentheses = (node: AnyNode): AnyNode =>
  node.type === "ParenthesizedExpression" ? withoutParentheses(node.expression) : node;

export const isNamed = (node: AnyNode | undefined, name: string): boolean =>
  node?.type === "Identifier" && node.name === name;

/** Of `a.b()`, `b`. */
export function methodOf(node: AnyNode): string | undefined {
  const callee = node.type === "CallExpression" ? node.callee : undefined;
  const isPlain = callee?.type === "MemberExpression" && !callee.computed;
  return isPlain && callee.property.type === "Identifier" ? callee.property.name : undefined;
}

/** Whether a `?.` in it may skip the rest of the chain that it begins. */
export function isOptional(node: AnyNode): boolean {
  if (node.type === "MemberExpression") return node.optional || isOptional(node.object);
  return node.type === "CallExpression" && (node.optional || isOptional(node.callee));
}

export const isNullish = (node: AnyNode): boolean =>
  (node.type === "Literal" && node.raw === "null") || (node.type === "UnaryExpression" && node.operator === "void");

export const ARITHMETIC: ReadonlySet<string> = new Set(["+", "-", "*", "/", "%", "**"]);

export function isString(node: AnyNode): boolean {
  if (node.type === "BinaryExpression") return node.operator === "+" && (isString(node.right) || isString(node.left));
  return node.type === "TemplateLiteral" || (node.type === "Literal" && typeof node.value === "string");
}

/** Whether its value is surely neither a column nor a decimal. */
export function isPrimitive(node: AnyNode): boolean {
  switch (node.type) {
    case "Literal":
    case "TemplateLiteral":
      return true;
    case "ParenthesizedExpression":
      return isPrimitive(node.expression);
    case "UnaryExpression":
      return node.operator !== "-" || isPrimitive(node.argument);
    case "BinaryExpression":
      return !ARITHMETIC.has(node.operator) || isString(node) || (isPrimitive(node.right) && isPrimitive(node.left));
    case "LogicalExpression":
      return isPrimitive(node.right) && isPrimitive(node.left);
    case "CallExpression":
      return isNamed(node.callee, "Number") || isNamed(node.callee, "String");
    default:
      return false;
  }
}
