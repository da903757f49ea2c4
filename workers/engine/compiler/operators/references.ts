import type { AnyNode } from "acorn";
import type { RuleContext, Template } from "./rewriter.ts";

/**
 * For an assignment that reads its target too: what computes the target's object and key once, and then the text that
 * names the target.
 */
export function referenceTo(target: AnyNode, { code, temporary }: RuleContext): [setup: Template, name: string] {
  const whole = code.slice(target.start, target.end);
  if (target.type !== "MemberExpression" || target.object.type === "Super") return [[], whole];
  const [object, key] = [temporary(), temporary()];
  if (target.computed) return [[`${object}=`, target.object, `,${key}=(`, target.property, "),"], `${object}[${key}]`];
  return [[`${object}=`, target.object, ","], `${object}.${code.slice(target.property.start, target.property.end)}`];
}
