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
import { columnsNamed } from "./names.ts";
import { projectOutput, rebindColumns } from "./output-columns.ts";
import { type Environment, namedColumn, type ResolvedRelation, visibleColumns } from "./scope.ts";

function refuseMaps(columns: readonly Column[]): void {
  const column = columns.find(({ type }) => holds(type, ({ kind }) => kind === "map"));
  if (column)
    fail(
      "UNSUPPORTED_FEATURE.SET_OPERATION_ON_MAP_TYPE",
      `Rows cannot be compared while ${quoted(column.text)} holds a map.`,
    );
}

export function resolveDistinct(input: ResolvedRelation, env: Environment): ResolvedRelation {
  const { plan, output } = projectOutput(input, env);
  refuseMaps(output);
  return rebindColumns(input, { kind: "distinct", input: plan }, output);
}

function alignByName(
  inputs: readonly ResolvedRelation[],
  env: Environment,
  { allowsMissing }: { readonly allowsMissing: boolean },
): ResolvedRelation[] {
  const all = inputs.flatMap((input) => visibleColumns(input).map(({ name }) => name));
  const names = [...Map.groupBy(all, (name) => foldCase(env.settings, name)).values()].map(
    ([first]) => first as string,
  );
  return inputs.map((input) => {
    const missing: Column[] = [];
    const columns = names.map((name) => {
      const [one, other] = visibleColumns({ columns: columnsNamed(input.columns, name, env) });
      if (other) fail("COLUMN_ALREADY_EXISTS", `Two columns are named ${quoted(name)}.`);
      if (!one && !allowsMissing)
        fail("UNRESOLVED_COLUMN_AMONG_FIELD_NAMES", `One side of the union has no column ${quoted(name)}.`);
      return one ?? namedColumn(appended(missing, env.analysis.newColumn(name, VOID)));
    });
    return {
      plan: extend(
        input.plan,
        missing.map((column) => ({ column, expr: literal(null, VOID) })),
      ),
      columns,
    };
  });
}

export function commonTypes(inputs: readonly ResolvedRelation[], operator: string, env: Environment): DataType[] {
  const rows = inputs.map((input) => visibleColumns(input).map(({ column }) => column.type));
  if (rows.some(({ length }) => length !== rows[0]?.length))
    fail(
      "NUM_COLUMNS_MISMATCH",
      `The sides of ${operator} have ${rows.map(({ length }) => length).join(" and ")} columns.`,
    );
  return (rows[0] ?? []).map((_, index) => {
    const types = rows.map((row) => row[index] as DataType);
    // Structs that differ in their fields' names alone are united by position.
    if (operator === "UNION" && types.every((type) => sameShape(type, types[0] as DataType)))
      return types.reduce((united, type) => admitNullsOf(united, type));
    return (
      commonType(types, env.settings) ??
      fail(
        "INCOMPATIBLE_COLUMN_TYPE",
        `Column ${index + 1} of ${operator} is ${[...new Set(types.map(typeSql))].join(" and ")}, which have no common type.`,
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
): Recursion<ResolvedRelation> {
  const given = yield* descendEach(node.inputs, (input) => env.analysis.recurse.relation(input, env));
  const inputs = byName ? alignByName(given, env, { allowsMissing: byName === "allowMissing" }) : given;
  const types = commonTypes(inputs, operator.toUpperCase(), env);
  const first = inputs[0] as ResolvedRelation;
  const sides = inputs.map((input) => projectOutput(input, env, types));
  // Only a union has rows that its first side lacks. The others keep that side's types, unless a column must be cast.
  const isAlike = (input: ResolvedRelation): boolean =>
    visibleColumns(input).every(({ column }, index) => sameType(column.type, types[index] as DataType));
  const keepsTypes = operator !== "union" && inputs.every(isAlike);
  const output = visibleColumns(first).map(({ name, column }, index) => {
    const alike = sides.map((side) => side.output[index] as Column);
    const nullable = NULLABLE_IF[operator](alike.map(isNullable));
    return env.analysis.columnLike(name, { ...(keepsTypes ? column : (alike[0] as Column)), nullable });
  });
  if (!isAll || operator !== "union") refuseMaps(output);
  return rebindColumns(
    first,
    { kind: "setOperation", operator, isAll, output, inputs: sides.map(({ plan }) => plan) },
    output,
  );
}
