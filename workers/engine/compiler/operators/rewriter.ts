/** The walk over a program that collects edits, and lends them temporary variables. */
import type { AnyNode } from "acorn";
import { appended } from "../../../../shared/lists.ts";
import { TEMPORARY } from "../../program/program.ts";
import type { Edit } from "./edits.ts";
import { childrenOf } from "./syntax.ts";

/** The new text of a node: its children that stay, in their order, and whatever comes between them. */
export type Template = readonly (string | AnyNode)[];

/** Gives no template for a node that stays as it is. `temporary` gives a new variable's name on each call. */
export type Rule = (node: AnyNode, context: RuleContext) => Template | undefined;

export interface RuleContext {
  readonly code: string;
  /** Outermost first. */
  readonly ancestors: readonly AnyNode[];
  temporary(): string;
}

const isFunction = (node: AnyNode | undefined): boolean => /Function/.test(node?.type ?? "");

/**
 * If the node's temporaries must be declared at it, the text around it that does so. They belong to the innermost
 * function, so that recursion and `await` cannot mix them up, and so that a function that travels takes them along.
 */
function declarerOf(node: AnyNode, ancestors: readonly AnyNode[]): ((names: string) => [string, string]) | undefined {
  const [grandparent, parent] = [ancestors.at(-2), ancestors.at(-1)];
  const isBody = parent?.type === "BlockStatement" && isFunction(grandparent);
  if (isBody || parent?.type === "Program" || parent?.type === "StaticBlock") return (names) => [`var ${names};`, ""];
  if (parent?.type === "ArrowFunctionExpression" && parent.expression && parent.body === node)
    return (names) => [`{var ${names};return `, "}"];
  const owner = ancestors.findLast(isFunction);
  const isInParameters = owner !== undefined && "params" in owner && node.end <= owner.body.start;
  const isDefault = isInParameters && parent?.type === "AssignmentPattern" && parent.right === node;
  const isField = parent?.type === "PropertyDefinition" && parent.value === node;
  return isDefault || isField ? (names) => [`((${names})=>(`, "))()"] : undefined;
}

/** The rules apply from the outside in: a later one rewrites the node inside what an earlier one has put around it. */
export function editsOf(code: string, tree: AnyNode, rules: readonly Rule[]): Edit[] {
  const edits: Edit[] = [];
  const ancestors: AnyNode[] = [];
  let temporaries = { inUse: 0, most: 0 };
  const temporary = (): string => {
    temporaries.most = Math.max(temporaries.most, ++temporaries.inUse);
    return `${TEMPORARY}${temporaries.inUse - 1}`;
  };

  const visitChild = (child: AnyNode, parent: AnyNode): void => {
    ancestors.push(parent);
    visit(child);
    ancestors.pop();
  };

  const rewrite = (node: AnyNode, firstRule: number): void => {
    const rule = rules[firstRule];
    if (!rule) {
      for (const child of childrenOf(node).sort((a, b) => a.start - b.start)) visitChild(child, node);
      return;
    }
    const { inUse } = temporaries;
    const template = rule(node, { code, ancestors, temporary }) ?? [node];
    let [start, text] = [node.start, ""];
    for (const part of template) {
      if (typeof part === "string") {
        text += part;
        continue;
      }
      if (text !== "" || start < part.start) edits.push({ start, end: part.start, text });
      if (part === node) rewrite(node, firstRule + 1);
      else visitChild(part, node);
      [start, text] = [part.end, ""];
    }
    if (text !== "" || start < node.end) edits.push({ start, end: node.end, text });
    temporaries.inUse = inUse;
  };

  const visit = (node: AnyNode): void => {
    const declare = declarerOf(node, ancestors);
    const outer = temporaries;
    const opening = declare && appended(edits, { start: node.start, end: node.start, text: "" });
    if (declare) temporaries = { inUse: 0, most: 0 };
    rewrite(node, 0);
    if (declare && opening && temporaries.most > 0) {
      const [before, after] = declare(Array.from({ length: temporaries.most }, (_, at) => TEMPORARY + at).join());
      opening.text = before;
      edits.push({ start: node.end, end: node.end, text: after });
    }
    temporaries = outer;
  };

  visit(tree);
  return edits.filter(({ start, end, text }) => text !== "" || start < end);
}
