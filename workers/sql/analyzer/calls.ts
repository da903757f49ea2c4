import { fail, quoted, unsupported } from "../common/errors.ts";
import type { Recursion } from "../common/graphs.ts";
import { descend } from "../common/graphs.ts";
import { tupleOf } from "../functions/aggregate/basic.ts";
import { bind, callFunction, castTo, paramAt, siteOf, takesCount, targetOf, wrongCount } from "../functions/binding.ts";
import { type Aggregate, ANY, type Definition, type Generated, type Generator } from "../functions/core/definition.ts";
import { FUNCTIONS, isPublicName, MISSING_FUNCTIONS } from "../functions/families.ts";
import { type Call, type Expr, literal, withText } from "../plans/expr.ts";
import { holdsSubquery } from "../plans/expr-traits.ts";
import type { UserFunction } from "../plans/user-function.ts";
import type { CallNode, Node } from "../syntax/ast.ts";
import { intNode } from "../syntax/nodes.ts";
import { typeOf } from "../syntax/parser.ts";
import { arrayOf, type DataType, type Slot, STRING } from "../types/data-type.ts";
import { asNullable } from "../types/nullability.ts";
import { refuseClause, resolveAggregate } from "./aggregates.ts";
import { suggestNames } from "./names.ts";
import { checkTemporaryObject, type Environment, type Scope } from "./scope.ts";
import { expandStar } from "./stars.ts";

/**
 * Builds a call of a UDF. `written` has the arguments as the user wrote them. For an aggregate they differ from `args`,
 * which is then the list of the group's rows.
 */
const userCall = (name: string, user: UserFunction, args: readonly Expr[], type: DataType, written = args): Call => ({
  kind: "call",
  name,
  overload: 0,
  args,
  type,
  text: `${name}(${args.map((arg) => arg.text).join(", ")})`,
  user,
  argumentNames: written.map(({ text }) => text),
  isVolatile: user.isVolatile,
});

function definitionOf(name: string, user: UserFunction): Definition {
  const signature = { params: [], rest: ANY };
  // Nothing checks that a UDF respects a NOT NULL in its declared type, so the type is made nullable.
  const type = asNullable(typeOf(user.returns));
  if (user.kind === "table")
    return {
      ...signature,
      generate: (args) => ({
        list: userCall(name, user, args, arrayOf(type)),
        ...(type.kind !== "struct" && { column: "col" }),
      }),
    };
  if (user.kind === "scalar") return { ...signature, expand: (args) => userCall(name, user, args, type) };
  return {
    ...signature,
    reduce: (args, site) =>
      userCall(name, user, [site.reduce("list", [tupleOf(args, site)], arrayOf(tupleOf(args, site).type))], type, args),
  };
}

export const functionName = ({ name }: CallNode): string => name.toLowerCase().replace(/^(system\.)?builtin\./, "");

function findFunction(node: CallNode, env: Environment): readonly Definition[] | undefined {
  const name = functionName(node);
  const user = node.user ?? checkTemporaryObject(env.analysis.context.userFunctions.get(name), "function", name, env);
  return user ? [definitionOf(name, user)] : FUNCTIONS.get(name);
}

function unknownFunction(name: string, env: Environment): never {
  if (MISSING_FUNCTIONS.includes(name)) unsupported(`the function ${quoted(name)}`);
  if (env.analysis.context.userFunctions.has(name))
    fail(
      "UNRESOLVED_ROUTINE",
      `The stored view ${quoted(env.inViews.at(-1) ?? "")} cannot use the temporary function ${quoted(name)}. Make it a temporary view.`,
    );
  return fail(
    "UNRESOLVED_ROUTINE",
    `There is no function ${quoted(name)}.${suggestNames(name, [...FUNCTIONS.keys().filter(isPublicName), ...env.analysis.context.userFunctions.keys()])}`,
  );
}

/**
 * Returns the arguments in the order of the parameters, with named arguments moved into position and defaults filled
 * in.
 */
function positionalArguments(node: CallNode, { names, defaults = [], params }: Definition): readonly Node[] {
  if (!node.named) return node.args;
  if (!names) fail("NAMED_PARAMETERS_NOT_SUPPORTED", `${node.name} takes no arguments by name.`);
  const args: (Node | undefined)[] = [...node.args];
  for (const [name, arg] of node.named) {
    if (!names.includes(name))
      fail("UNRECOGNIZED_PARAMETER_NAME", `${node.name} has no parameter ${quoted(name)}.${suggestNames(name, names)}`);
    if (args[names.indexOf(name)])
      fail("DUPLICATE_ROUTINE_PARAMETER_ASSIGNMENT", `The parameter ${quoted(name)} is given twice.`);
    args[names.indexOf(name)] = arg;
  }
  const defaultAt = (index: number): Expr =>
    defaults[index - params.length + defaults.length] ??
    fail("REQUIRED_PARAMETER_NOT_FOUND", `${node.name} needs ${quoted(names[index] ?? "")}.`);
  return names.map((_, index) => args[index] ?? { kind: "resolved", expr: defaultAt(index) });
}

function resolveLambda(node: Node, slots: readonly Slot[], least: number, scope: Scope): Expr {
  const [names, body] = node.kind === "lambda" ? [node.params, node.body] : [[], node];
  if (
    names.length > slots.length ||
    new Set(names.map((name) => name.toLowerCase())).size < names.length ||
    (node.kind === "lambda" && names.length < least)
  ) {
    fail(
      "INVALID_LAMBDA_FUNCTION_CALL.NUM_ARGS_MISMATCH",
      `The lambda needs ${slots.length} parameters with different names.`,
    );
  }
  const outside = scope.variables ?? [];
  const own = names.map((name, index) => ({
    name,
    variable: {
      kind: "variable",
      id: outside.length + index,
      type: (slots[index] as Slot).type,
      nullable: slots[index]?.nullable,
      text: "namedlambdavariable()",
    } as const,
  }));
  const resolved = scope.env.analysis.resolve.expression(body, { ...scope, variables: [...outside, ...own] });
  if (holdsSubquery(resolved))
    fail("UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.HIGHER_ORDER_FUNCTION", "A lambda cannot hold a subquery.");
  const text = `lambdafunction(${[resolved, ...own.map(({ variable }) => variable)].map((part) => part.text).join(", ")})`;
  const { type, nullable } = resolved;
  return { kind: "lambda", params: own.map(({ variable }) => variable.id), body: resolved, type, nullable, text };
}

function* resolveArguments(node: CallNode, overloads: readonly Definition[], scope: Scope): Recursion<Expr[]> {
  const { env } = scope;
  const definition = overloads[0] as Definition;
  const nodes = positionalArguments(node, definition);
  const site = siteOf(functionName(node), env);
  if (definition.lambda && !takesCount(definition, nodes.length)) wrongCount(site.name, overloads, nodes.length);
  const args: Expr[] = [];
  for (const [index, arg] of nodes.entries()) {
    const slots = definition.lambda?.(args, index, site);
    if (slots) args.push(resolveLambda(arg, slots, slots.length - Number(definition.mayOmitIndex ?? false), scope));
    else if (arg.kind === "star") args.push(...expandStar(arg, scope).map(({ expr }) => expr));
    else {
      const expr = yield* descend(env.analysis.recurse.expression(arg, scope));
      // A lambda's parameters take their types from the earlier arguments, so those are cast before the lambda is
      // resolved.
      const target = definition.lambda ? targetOf(paramAt(definition, index), expr.type, env.settings) : expr.type;
      args.push(castTo(expr, target ?? site.mismatch(`argument ${index + 1} cannot be ${expr.text}`), env));
    }
  }
  return args;
}

/** Returns the name that an expression gives to a struct's field or a column, if it has a name of its own. */
export function ownName(node: Node): string | undefined {
  if (node.kind === "alias") return node.names[0];
  if (node.kind === "name") return node.parts.at(-1);
  return node.kind === "field" ? node.name : undefined;
}

function resolveStruct(node: CallNode, scope: Scope): Expr {
  const fields = node.args.flatMap((arg) => {
    if (arg.kind === "star") return expandStar(arg, scope).map(({ name, expr }) => ({ name, expr, text: expr.text }));
    const expr = scope.env.analysis.resolve.expression(arg, scope);
    return { name: ownName(arg), expr, text: arg.kind === "alias" ? `${expr.text} AS ${arg.names[0]}` : expr.text };
  });
  const struct = callFunction(
    "named_struct",
    fields.flatMap(({ name, expr }, index) => [literal(name ?? `col${index + 1}`, STRING), expr]),
    scope.env,
  );
  return node.name === "(,)" ? struct : withText(struct, `struct(${fields.map(({ text }) => text).join(", ")})`);
}

export const isGeneratorCall = (node: Node, env: Environment): node is CallNode =>
  node.kind === "call" && "generate" in (findFunction(node, env)?.[0] ?? {});

export function resolveGenerator(node: CallNode, scope: Scope): Generated {
  const overloads = findFunction(node, scope.env) ?? unknownFunction(functionName(node), scope.env);
  if (!isGeneratorCall(node, scope.env))
    fail("UNSUPPORTED_GENERATOR.NOT_GENERATOR", `${functionName(node)} makes no rows.`);
  const site = siteOf(functionName(node), { ...scope.env, at: node.at });
  const { definition, args } = bind(
    overloads,
    scope.env.analysis.nested(resolveArguments(node, overloads, scope)),
    site,
  );
  return (definition as Generator).generate(args, site);
}

export function* resolveCall(node: CallNode, scope: Scope): Recursion<Expr> {
  const name = functionName(node);
  const { env } = scope;
  if (name === "struct" || name === "(,)") return resolveStruct(node, scope);
  const overloads = findFunction(node, env) ?? unknownFunction(name, env);
  const definition = overloads[0] as Definition;
  if ("generate" in definition)
    fail(
      "UNSUPPORTED_GENERATOR.NESTED_IN_EXPRESSIONS",
      `${name} makes rows, so it must be a whole item of the SELECT list, or follow FROM or LATERAL VIEW.`,
    );
  if ("reduce" in definition) {
    const [star] = name === "count" && !node.isDistinct && node.args.length === 1 ? node.args : [];
    if (star?.kind === "star" && star.qualifier.length > 0)
      fail("INVALID_USAGE_OF_STAR_WITH_TABLE_IDENTIFIER_IN_COUNT", "Write count(*), or name the columns.");
    const counted = star?.kind === "star" ? { ...node, args: [intNode(1)] } : node;
    return resolveAggregate(
      node,
      name,
      overloads as Aggregate[],
      (inner) => env.analysis.nested(resolveArguments(counted, overloads, inner)),
      scope,
    );
  }
  if (node.isDistinct || node.filter || node.withinGroup || node.ignoresNulls)
    refuseClause(name, "DISTINCT, FILTER, WITHIN GROUP or IGNORE NULLS");
  if (node.over)
    fail("UNSUPPORTED_EXPR_FOR_WINDOW", `${name} is no aggregate or window function, so it takes no OVER.`);
  return callFunction(name, yield* resolveArguments(node, overloads, scope), { ...env, at: node.at }, overloads);
}
