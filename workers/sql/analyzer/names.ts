import { distance } from "fastest-levenshtein";
import { attempt, fail, quoted } from "../common/errors.ts";
import { foldCase } from "../common/settings.ts";
import { callFunction } from "../functions/binding.ts";
import { type Expr, literal, withText } from "../plans/expr.ts";
import { fingerprint } from "../plans/fingerprint.ts";
import type { NameNode } from "../syntax/ast.ts";
import { STRING } from "../types/data-type.ts";
import { CacheLacksColumn } from "./metadata-columns.ts";
import {
  type Environment,
  metadataColumnsOf,
  type NamedColumn,
  type OuterQuery,
  type Scope,
  visibleColumns,
} from "./scope.ts";

const WITHOUT_PARENTHESES = ["current_date", "current_timestamp", "current_time"];
/**
 * A list of columns gets an index after this many searches. Indexing at once would be wasteful, since each step of a
 * chain makes a list that is searched only once or twice.
 */
const SEARCHES_BEFORE_INDEX = 8;
const indexes = new WeakMap<readonly NamedColumn[], ReadonlyMap<string, NamedColumn[]> | number>();

export function columnsNamed(
  columns: readonly NamedColumn[],
  name: string,
  { settings }: Environment,
): readonly NamedColumn[] {
  const key = foldCase(settings, name);
  let index = indexes.get(columns) ?? 0;
  if (index === SEARCHES_BEFORE_INDEX) index = Map.groupBy(columns, (one) => foldCase(settings, one.name));
  indexes.set(columns, typeof index === "number" ? index + 1 : index);
  return typeof index === "number"
    ? columns.filter((one) => foldCase(settings, one.name) === key)
    : (index.get(key) ?? []);
}

const byId = new WeakMap<readonly NamedColumn[], ReadonlyMap<number, NamedColumn>>();

export function namedById(columns: readonly NamedColumn[]): ReadonlyMap<number, NamedColumn> {
  if (!byId.has(columns)) byId.set(columns, new Map(columns.map((one) => [one.column.id, one])));
  return byId.get(columns) as ReadonlyMap<number, NamedColumn>;
}

export const isQualifiedBy = (
  { qualifier }: NamedColumn,
  parts: readonly string[],
  { settings }: Environment,
): boolean =>
  parts.length <= qualifier.length &&
  parts.every(
    (part, index) => foldCase(settings, part) === foldCase(settings, qualifier.at(index - parts.length) ?? ""),
  );

function requireUnambiguous(found: readonly NamedColumn[], parts: readonly string[]): NamedColumn | undefined {
  if (found.every(({ identity }) => identity === found[0]?.identity)) return found[0];
  return fail(
    "AMBIGUOUS_REFERENCE",
    `${quoted(...parts)} is ambiguous: it could be ${found.map((one) => quoted(...one.qualifier, one.name)).join(" or ")}.`,
  );
}

/**
 * Finds the column that a dotted name begins with, and the field names that follow it. A table's name wins over a
 * struct's.
 */
export function findColumn(
  columns: readonly NamedColumn[],
  { parts, of }: Pick<NameNode, "parts" | "of">,
  env: Environment,
): readonly [NamedColumn, readonly string[]] | undefined {
  if (of) {
    const nearestFirst = Map.groupBy(env.analysis.usesOf(of), ({ depth }) => depth);
    for (const frames of nearestFirst.values()) {
      const inFrames = frames.flatMap((frame) =>
        [findColumn(frame.columns, { parts }, env)].filter((found) => found !== undefined),
      );
      const one = requireUnambiguous(
        columns.filter(({ identity }) => inFrames.some(([own]) => own.identity === identity)),
        parts,
      );
      if (one?.missingFromCache) throw new CacheLacksColumn(one.missingFromCache);
      if (one) return [one, inFrames[0]?.[1] ?? []];
    }
    return undefined;
  }
  for (let length = Math.min(3, parts.length - 1); length >= 0; length--) {
    const qualified = columnsNamed(columns, parts[length] as string, env).filter((one) =>
      isQualifiedBy(one, parts.slice(0, length), env),
    );
    const shown = visibleColumns({ columns: qualified });
    const hidden = length === 0 ? metadataColumnsOf({ columns: qualified }) : qualified;
    const one = requireUnambiguous(shown.length > 0 ? shown : hidden, parts);
    if (one?.missingFromCache) throw new CacheLacksColumn(one.missingFromCache);
    if (one) return [one, parts.slice(length + 1)];
  }
  return undefined;
}

export const withFields = (expr: Expr, fields: readonly string[], env: Environment): Expr =>
  fields.reduce((whole, field) => callFunction("[]", [whole, literal(field, STRING)], env), expr);

export function suggestNames(name: string, known: readonly string[]): string {
  const edits = (other: string): number =>
    distance(name.toLowerCase().slice(0, 200), other.toLowerCase().slice(0, 200));
  const nearest = [...new Set(known)]
    .map((other) => [other, edits(other)] as const)
    .sort((a, b) => a[1] - b[1])
    .slice(0, 5);
  return nearest.length === 0 ? "" : ` Did you mean ${nearest.map(([other]) => quoted(other)).join(", ")}?`;
}

export function failUnresolvedColumn(parts: readonly string[], columns: readonly NamedColumn[]): never {
  const near = suggestNames(
    parts.at(-1) ?? "",
    visibleColumns({ columns }).map(({ name }) => name),
  );
  return fail(
    `UNRESOLVED_COLUMN.${near ? "WITH" : "WITHOUT"}_SUGGESTION`,
    `There is no column ${quoted(...parts)}.${near}`,
  );
}

/** Makes an expression of the outer query into a variable of the subquery. */
export function bindOuter(expr: Expr, { bindings }: OuterQuery, env: Environment): Expr {
  const known = bindings.find((binding) => fingerprint(binding.expr) === fingerprint(expr));
  const id = known?.id ?? env.analysis.newId();
  if (!known) bindings.push({ id, expr });
  const { type, nullable, charLength } = expr;
  return { kind: "outer", id, type, nullable, charLength, text: `outer(${expr.text})` };
}

/** Resolves a name as a lambda's parameter, a column or an alias. It does not look in the outer query. */
export function findLocally(node: NameNode, { env, columns, aliases = [], variables = [] }: Scope): Expr | undefined {
  const [first = "", ...fields] = node.parts;
  const matchesName = ({ name }: { readonly name: string }): boolean =>
    !node.of && foldCase(env.settings, name) === foldCase(env.settings, first);
  const variable = variables.findLast(matchesName)?.variable;
  if (variable) return withFields(variable, fields, env);
  const [column, rest = []] = findColumn(columns, node, env) ?? [];
  if (column) return withFields(withText(column.column, node.parts.at(-1 - rest.length) as string), rest, env);
  const [alias, ...others] = aliases.filter(matchesName);
  if (others.some(({ expr }) => alias && fingerprint(expr) !== fingerprint(alias.expr)))
    fail("AMBIGUOUS_LATERAL_COLUMN_ALIAS", `Several items are named ${quoted(first)}.`);
  return alias && withFields(alias.expr, fields, env);
}

export function resolveName(node: NameNode, scope: Scope): Expr {
  const { env } = scope;
  const local = findLocally(node, scope);
  if (local) return local;
  const word = node.parts.join(".").toLowerCase();
  if (WITHOUT_PARENTHESES.includes(word)) return callFunction(word, [], env);
  if (word === "grouping__id")
    return env.analysis.resolve.expression({ kind: "call", name: "grouping_id", args: [] }, scope);
  // As in Spark, a subquery sees only the query directly around it.
  const { outer } = env;
  const found =
    outer &&
    attempt(() =>
      env.analysis.resolve.expression(node, {
        ...outer.scope,
        aliases: undefined,
        env: { ...outer.scope.env, outer: undefined },
      }),
    );
  if (!outer || !found) return failUnresolvedColumn(node.parts, scope.columns);
  outer.uses.push(node.parts.at(-1) as string);
  const [column, fields] = attempt(() => findColumn(outer.scope.columns, node, env)) ?? [];
  return bindOuter(
    column && fields?.length === 0 ? withText(found, [...column.qualifier, column.name].join(".")) : found,
    outer,
    env,
  );
}
