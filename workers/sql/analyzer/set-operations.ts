import { appended } from "../../../shared/lists.ts";
import { fail, quoted } from "../common/errors.ts";
import type { Recursion } from "../common/graphs.ts";
import { descendEach } from "../common/graphs.ts";
import { foldCase } from "../common/settings.ts";
import { type Column, literal } from "../plans/expr.ts";
import { extend } from "../plans/plan.ts";
import type { SetOperation } from "../syntax/ast.ts";
import { commonType } from "../types/coercion.ts";
import { type DataType, holds, sameShape, sameType, typeSql, VOID } from "../types/data-type.ts";
import { admitNullsOf, isNullable } from "../types/nullability.ts";
import { carriedOver, close } from "./closing.ts";
import { columnsNamed } from "./names.ts";
import { type Environment, named, type Resolved, visible } from "./scope.ts";

function refuseMaps(columns: readonly Column[]): void {
  const column = columns.find(({ type }) => holds(type, ({ kind }) => kind === "map"));
  if (column)
    fail(
      "UNSUPPORTED_FEATURE.SET_OPERATION_ON_MAP_TYPE",
      `Rows cannot be compared while ${quoted(column.text)} holds a map.`,
    );
}

export function resolveDistinct(input: Resolved, env: Environment): Resolved {
  const { plan, output } = close(input, env);
  refuseMaps(output);
  return carriedOver(input, { kind: "distinct", input: plan }, output);
}

function alignedByName(
  inputs: readonly Resolved[],
  env: Environment,
  { allowsMissing }: { readonly allowsMissing: boolean },
): Resolved[] {
  const all = inputs.flatMap((input) => visible(input).map(({ name }) => name));
  const names = [...Map.groupBy(all, (name) => foldCase(env.settings, name)).values()].map(
    ([first]) => first as string,
  );
  return inputs.map((input) => {
    const lacking: Column[] = [];
    const columns = names.map((name) => {
      const [one, other] = visible({ columns: columnsNamed(input.columns, name, env) });
      if (other) fail("COLUMN_ALREADY_EXISTS", `Two columns are named ${quoted(name)}.`);
      if (!one && !allowsMissing)
        fail("UNRESOLVED_COLUMN_AMONG_FIELD_NAMES", `One side of the union has no column ${quoted(name)}.`);
      return one ?? named(appended(lacking, env.analysis.newColumn(name, VOID)));
    });
    return {
      plan: extend(
        input.plan,
        lacking.map((column) => ({ column, expr: literal(null, VOID) })),
      ),
      columns,
    };
  });
}

export function commonTypes(inputs: readonly Resolved[], operator: string, env: Environment): DataType[] {
  const rows = inputs.map((input) => visible(input).map(({ column }) => column.type));
  if (rows.some(({ length }) => length !== rows[0]?.length))
    fail(
      "NUM_COLUMNS_MISMATCH",
      `The sides of ${operator} have ${rows.map(({ length }) => length).join(" and ")} columns.`,
    );
  return (rows[0] ?? []).map((_, place) => {
    const types = rows.map((row) => row[place] as DataType);
    // Structs that differ in their fields' names alone are united by position.
    if (operator === "UNION" && types.every((type) => sameShape(type, types[0] as DataType)))
      return types.reduce((united, type) => admitNullsOf(united, type));
    return (
      commonType(types, env.settings) ??
      fail(
        "INCOMPATIBLE_COLUMN_TYPE",
        `Column ${place + 1} of ${operator} is ${[...new Set(types.map(typeSql))].join(" and ")}, which have no common type.`,
      )
    );
  });
}

/** Whether a column may be NULL, given whether it may on each side. */
const NULLABLE_IF: Readonly<Record<SetOperation["operator"], (sides: readonly boolean[]) => boolean>> = {
  union: (sides) => sides.includes(true),
  intersect: (sides) => !sides.includes(false),
  except: ([first]) => first === true,
};

export function* resolveSetOperation(
  { operator, isAll, byName, ...node }: SetOperation,
  env: Environment,
): Recursion<Resolved> {
  const given = yield* descendEach(node.inputs, (input) => env.analysis.recurse.relation(input, env));
  const inputs = byName ? alignedByName(given, env, { allowsMissing: byName === "allowMissing" }) : given;
  const types = commonTypes(inputs, operator.toUpperCase(), env);
  const first = inputs[0] as Resolved;
  const sides = inputs.map((input) => close(input, env, types));
  // Only a union has rows that its first side lacks. The others keep that side's types, unless a column must be cast.
  const isAlike = (input: Resolved): boolean =>
    visible(input).every(({ column }, place) => sameType(column.type, types[place] as DataType));
  const keepsTypes = operator !== "union" && inputs.every(isAlike);
  const output = visible(first).map(({ name, column }, place) => {
    const alike = sides.map((side) => side.output[place] as Column);
    const nullable = NULLABLE_IF[operator](alike.map(isNullable));
    return env.analysis.columnLike(name, { ...(keepsTypes ? column : (alike[0] as Column)), nullable });
  });
  if (!isAll || operator !== "union") refuseMaps(output);
  return carriedOver(
    first,
    { kind: "setOperation", operator, isAll, output, inputs: sides.map(({ plan }) => plan) },
    output,
  );
}
