/**
 * Tells a test of whether there is a column, as in `if (filter) df = df.where(filter)`, from one that takes a column
 * for its rows' values, as in `isLarge ? a : b`. Code that asks for presence goes on to use what it has tested, or puts
 * a constant in its place. In doubt the answer is no, since the program then gets an error and not a wrong result.
 */
import type { AnyNode } from "acorn";
import { namesIn } from "../../../../shared/lists.ts";
import { childrenOf, isNamed, isOptional, isPrimitive, methodOf, withoutParentheses } from "./syntax.ts";

const COLUMN_METHODS = new Set(
  namesIn(`col lit expr plus minus multiply divide mod equalTo eqNullSafe notEqual lt leq gt geq and or not like ilike
    rlike contains startswith endswith isNull isNotNull isNaN between isin cast alias when otherwise getItem getField`),
);
const EXITS = /^(Return|Throw|Continue|Break)Statement$/;

const lastOf = (statement: AnyNode): AnyNode | undefined =>
  statement.type === "BlockStatement" ? statement.body.at(-1) : statement;

const statementsOf = (node: AnyNode | undefined): readonly AnyNode[] => {
  if (node?.type === "SwitchCase") return node.consequent;
  return node?.type === "BlockStatement" ? node.body : [];
};

/** The expressions whose value a test may get. */
function subjectsOf(given: AnyNode): AnyNode[] {
  const node = withoutParentheses(given);
  if (node.type === "AssignmentExpression") return [node.left];
  if (node.type !== "LogicalExpression") return [node];
  return [...(node.operator === "&&" ? [] : subjectsOf(node.left)), ...subjectsOf(node.right)];
}

/** `ancestors` are those of `test`, outermost first. */
export function asksPresence(code: string, test: AnyNode, ancestors: readonly AnyNode[]): boolean {
  const textOf = ({ start, end }: AnyNode): string => code.slice(start, end).replace(/\?\.(?=[[(])|\?(?=\.)/g, "");

  /** esbuild writes what comes from `kindling/functions` as `F.sum` or `(0, import_functions.sum)`. */
  const isSqlFunction = (callee: AnyNode): boolean => {
    const [, module] = /^(?:\(0, )?([\w$]+)\.\w+\)?$/.exec(textOf(callee)) ?? [];
    return module !== undefined && code.includes(`var ${module} = __toESM(require_functions`);
  };

  const makesColumn = (node: AnyNode): boolean =>
    node.type === "CallExpression" &&
    !isOptional(node) &&
    (COLUMN_METHODS.has(methodOf(node) ?? "") || isSqlFunction(node.callee));

  const isConstant = (node: AnyNode): boolean =>
    node.type === "CallExpression" ? /\blit\)?$/.test(textOf(node.callee)) : isPrimitive(node);

  /** Bundling renames a variable that hides another, so the name alone finds the declaration. */
  const isConstantColumn = (node: AnyNode): boolean =>
    node.type === "Identifier" &&
    ancestors
      .flatMap(statementsOf)
      .flatMap((one) => (one.type === "VariableDeclaration" && one.kind === "const" ? one.declarations : []))
      .some(({ id, init }) => isNamed(id, node.name) && init && makesColumn(init));

  const subjects = subjectsOf(test).filter((subject) => !makesColumn(subject));
  const mayBeAbsent = subjects.some((subject) => !isConstantColumn(subject));
  const texts = new Set(subjects.map(textOf));
  const usesSubject = (node: AnyNode): boolean => {
    if (/^(Identifier|(Member|Call)Expression)$/.test(node.type) && texts.has(textOf(node))) return true;
    if (node.type === "MemberExpression" && !node.computed) return usesSubject(node.object);
    return node.type === "Property" && !node.computed ? usesSubject(node.value) : childrenOf(node).some(usesSubject);
  };

  let [child, isNegated] = [test, false];
  for (const [depth, parent] of [...ancestors.entries()].reverse()) {
    switch (parent.type) {
      case "ParenthesizedExpression":
        break;
      case "UnaryExpression":
        if (parent.operator !== "!") return false;
        if (child.type === "UnaryExpression" && mayBeAbsent) return true;
        isNegated = !isNegated;
        break;
      case "AssignmentExpression":
      case "LogicalExpression": {
        const operator = parent.operator.slice(0, 2);
        const isDefault = operator === "||" && !isNegated;
        const isGuarded = isDefault ? child === test && isConstant(parent.right) : usesSubject(parent.right);
        if (parent.left === child && operator !== "??" && mayBeAbsent && isGuarded) return true;
        if (parent.type === "AssignmentExpression") return false;
        break;
      }
      case "ConditionalExpression":
        return parent.test === child && mayBeAbsent && [parent.consequent, parent.alternate].some(usesSubject);
      case "IfStatement": {
        const exit = isNegated && subjects.length > 0 ? (lastOf(parent.consequent)?.type ?? "") : "";
        const rest = EXITS.test(exit)
          ? statementsOf(ancestors[depth - 1]).filter(({ start }) => start >= parent.end)
          : [];
        return exit === "ThrowStatement" || [parent.consequent, parent.alternate ?? [], rest].flat().some(usesSubject);
      }
      case "WhileStatement":
      case "DoWhileStatement":
      case "ForStatement":
        return mayBeAbsent && usesSubject(parent.body);
      case "CallExpression":
      case "ArrowFunctionExpression":
      case "ReturnStatement":
        // It is the argument of `Boolean`, or what a predicate returns, as in `conditions.filter((one) => one)`.
        return child === test && mayBeAbsent;
      default:
        return false;
    }
    child = parent;
  }
  return false;
}
