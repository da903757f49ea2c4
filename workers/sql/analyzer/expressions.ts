import { LIMITS } from "../../../shared/limits.ts";
import { attempt, excerpt, fail, withPosition } from "../common/errors.ts";
import type { Recursion } from "../common/graphs.ts";
import { descend, postOrder } from "../common/graphs.ts";
import { callFunction, castTo, siteOf } from "../functions/binding.ts";
import { valueOfConstant } from "../functions/evaluate.ts";
import { comparable } from "../functions/scalar/predicates.ts";
import { type Expr, isAggregate, literal, withText } from "../plans/expr.ts";
import { holdsAggregate, holdsWindow, isConstant } from "../plans/expr-traits.ts";
import { contains } from "../plans/expr-walk.ts";
import { exprsOf, inputsOf, type LogicalPlan, project } from "../plans/plan.ts";
import type { Node, SubqueryNode } from "../syntax/ast.ts";
import { NULL_NODE } from "../syntax/nodes.ts";
import { parseSelectItem, typeOf } from "../syntax/parser.ts";
import { specialValue } from "../time/datetime-text.ts";
import * as T from "../types/data-type.ts";
import { isNullable, withNullsOfValues } from "../types/nullability.ts";
import type { Value } from "../types/value.ts";
import { casterOf } from "../values/cast.ts";
import { importerOf, inferType } from "../values/external.ts";
import { literalText } from "../values/value-text.ts";
import { resolveCall } from "./calls.ts";
import { hasColumn } from "./input-columns.ts";
import { resolveName, withFields } from "./names.ts";
import { projectOutput } from "./output-columns.ts";
import type { Environment, OuterQuery, Scope } from "./scope.ts";

const constant = (value: Value, type: T.DataType, { settings }: Environment): Expr =>
  literal(value, type, literalText(value, type, settings.timeZone));

function fromJavaScript(value: unknown, env: Environment): Expr {
  const type = inferType(value, T.INT);
  const imported = importerOf(type, env.settings, "A constant")(value);
  return constant(imported, withNullsOfValues(type, [imported]), env);
}

const usesOuter = (plan: LogicalPlan, id: number): boolean =>
  postOrder([plan], inputsOf)
    .flatMap(exprsOf)
    .some((expr) => contains(expr, (part) => part.kind === "outer" && part.id === id));

function resolveSubquery(node: SubqueryNode, scope: Scope): Expr {
  const { env } = scope;
  const outer: OuterQuery = { scope, bindings: [], uses: [] };
  const given = node.operands.map((operand) => env.analysis.resolve.expression(operand, scope));
  const { plan, output } = projectOutput(env.analysis.resolve.relation(node.query, { ...env, outer }), env);
  // An aggregate of outer columns has replaced those columns, so the bindings that the plan no longer uses are dropped.
  const bindings = outer.bindings.some(({ expr }) => isAggregate(expr))
    ? outer.bindings.filter(({ id }) => usesOuter(plan, id))
    : outer.bindings;
  const common = { kind: "subquery", form: node.form, plan, operands: [], bindings, source: node.source } as const;
  const uses = outer.uses.join(", ");
  if (node.form === "exists") return { ...common, type: T.BOOLEAN, nullable: false, text: `exists(${uses})` };
  if (node.form === "scalar") {
    if (output.length !== 1)
      fail(
        "INVALID_SUBQUERY_EXPRESSION.SCALAR_SUBQUERY_RETURN_MORE_THAN_ONE_OUTPUT_COLUMN",
        `A scalar subquery must have one column, not ${output.length}.`,
      );
    return { ...common, type: output[0]?.type ?? T.VOID, text: `scalarsubquery(${uses})` };
  }
  if (given.length !== output.length)
    fail(
      "DATATYPE_MISMATCH.IN_SUBQUERY_LENGTH_MISMATCH",
      `IN has ${given.length} values on its left, and ${output.length} columns on its right.`,
    );
  const pairs = output.map(
    (column, index) => comparable(given[index] as Expr, column, siteOf("IN", env), "in") as [Expr, Expr],
  );
  const sought =
    given.length === 1 ? given[0]?.text : `named_struct(${given.map(({ text }) => `'${text}', ${text}`).join(", ")})`;
  const text = `(${sought} IN (listquery(${uses})))`;
  const isNull = (operand: Expr): boolean =>
    isConstant(operand) && attempt(() => valueOfConstant(operand, env.settings)) === null;
  if (given.length === 1 && given.every(isNull)) {
    // For a constant NULL, Spark only checks whether the subquery has rows. Outside ANSI mode it skips that check too.
    const unknown = literal(null, T.BOOLEAN, text);
    const hasRows: Expr = { ...common, form: "exists", type: T.BOOLEAN, text };
    return env.settings.ansi ? withText(callFunction("and", [hasRows, unknown], env), text) : unknown;
  }
  const columns = pairs.map(([, expr]) => ({ column: env.analysis.newColumn(expr.text, expr.type), expr }));
  return {
    ...common,
    plan: project(plan, columns),
    operands: pairs.map(([operand]) => operand),
    type: T.BOOLEAN,
    nullable: pairs.flat().some(isNullable),
    text,
  };
}

function* resolveNode(node: Node, scope: Scope): Recursion<Expr> {
  const { env } = scope;
  switch (node.kind) {
    case "literal":
      return constant(node.value, node.type, env);
    case "typedText": {
      const value =
        specialValue(node.text, node.type, env.settings) ??
        attempt(() => casterOf(T.STRING, node.type, env.settings, "ansi")(node.text));
      return constant(
        value ?? fail("INVALID_TYPED_LITERAL", `${excerpt(node.text)} is not a valid ${T.typeSql(node.type)} literal.`),
        node.type,
        env,
      );
    }
    case "javaScript":
      return fromJavaScript(node.value, env);
    case "parameter":
      if (!Object.hasOwn(env.args ?? {}, node.key) || Reflect.get(env.args as object, node.key) === undefined)
        fail(
          "UNBOUND_SQL_PARAMETER",
          `The parameter ${typeof node.key === "string" ? `:${node.key}` : `? number ${node.key + 1}`} has no value in args.`,
        );
      return fromJavaScript(Reflect.get(env.args as object, node.key), env);
    case "cast": {
      const operand = yield* descend(resolveExpression(node.operand, scope));
      const type = typeOf(node.type);
      const cast = castTo(operand, type, { ...env, at: node.at }, node.isTry);
      const text = `${node.isTry ? "TRY_" : ""}CAST(${operand.text} AS ${T.typeSql(type)})`;
      return { ...cast, text: T.isNested(type) ? operand.text : text, metadata: undefined };
    }
    case "field":
      return withFields(yield* descend(resolveExpression(node.operand, scope)), [node.name], env);
    case "name":
      return resolveName(node, scope);
    case "call":
      return yield* resolveCall(node, scope);
    case "subquery":
      return resolveSubquery(node, scope);
    case "alias": {
      const operand = yield* descend(resolveExpression(node.operand, scope));
      return node.metadata ? { ...operand, metadata: node.metadata } : operand;
    }
    case "sql":
      return yield* descend(resolveExpression(parseSelectItem(node.text), scope));
    case "resolved":
      return node.expr;
    case "ifColumnExists":
      return yield* descend(
        resolveExpression(hasColumn(scope, node.name, env) ? node.value : (node.otherwise ?? NULL_NODE), scope),
      );
    case "eachNumber":
    case "star":
      return fail(
        "INVALID_USAGE_OF_STAR_OR_REGEX",
        "* can be only an item of a SELECT list or the argument of a function.",
      );
    case "lambda":
      return fail("INVALID_LAMBDA_FUNCTION_CALL.NON_HIGHER_ORDER_FUNCTION", "This function takes no lambda here.");
    case "order":
      return fail("INVALID_ARGUMENT", "asc and desc can be used only to sort by.");
  }
}

/** A program may use one Column many times in an expression. In one scope it is resolved once, and stays shared. */
const resolvedByScope = new WeakMap<Scope, Map<Node, Expr>>();

export function* resolveExpression(node: Node, scope: Scope): Recursion<Expr> {
  const { analysis } = scope.env;
  const resolved = resolvedByScope.get(scope) ?? new Map<Node, Expr>();
  resolvedByScope.set(scope, resolved);
  try {
    if (++analysis.expressionDepth > LIMITS.sqlOperators)
      fail("QUERY_TOO_DEEP", `An expression is more than ${LIMITS.sqlOperators} operations deep.`);
    const expr = resolved.get(node) ?? scope.intercept?.(node) ?? (yield* resolveNode(node, scope));
    resolved.set(node, expr);
    return expr;
  } catch (error) {
    throw withPosition(error, node.at);
  } finally {
    analysis.expressionDepth--;
  }
}

/** Checks the condition of a WHERE, a HAVING or a join. */
export function asCondition(expr: Expr, clause: string, env: Environment): Expr {
  if (holdsWindow(expr)) fail("UNSUPPORTED_EXPR_FOR_OPERATOR", `${clause} cannot hold a window function.`);
  if (holdsAggregate(expr))
    fail(
      clause === "WHERE" ? "INVALID_WHERE_CONDITION" : "UNSUPPORTED_EXPR_FOR_OPERATOR",
      `${clause} cannot hold an aggregate.`,
    );
  if (expr.type.kind === "boolean" || expr.type.kind === "void" || clause === "HAVING")
    return callFunction("boolean", [expr], env);
  return fail(
    "DATATYPE_MISMATCH.FILTER_NOT_BOOLEAN",
    `The condition of ${clause} must be BOOLEAN, but ${expr.text} is ${T.typeSql(expr.type)}.`,
  );
}
