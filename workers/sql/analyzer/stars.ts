import { attempt, fail, quoted } from "../common/errors.ts";
import { siteOf } from "../functions/binding.ts";
import { structField, withField } from "../functions/scalar/structs.ts";
import { type Expr, withText } from "../plans/expr.ts";
import type { StarNode } from "../syntax/ast.ts";
import { bindOuter, failUnresolvedColumn, findColumn, findLocally, isQualifiedBy, withFields } from "./names.ts";
import { type NamedColumn, type Scope, visibleColumns } from "./scope.ts";

export interface StarItem {
  readonly name: string;
  readonly expr: Expr;
  /** The column, if it is passed on unchanged. */
  readonly from?: NamedColumn | undefined;
}

const itemOfColumn = (from: NamedColumn): StarItem => ({
  name: from.name,
  expr: withText(from.column, from.name),
  from,
});

function expandWhole({ qualifier, of }: StarNode, scope: Scope): StarItem[] {
  const { env, columns } = scope;
  if (of) {
    const [frame] = env.analysis.usesOf(of);
    return visibleColumns(frame ?? { columns: [] }).map((own) =>
      itemOfColumn(
        columns.find(({ identity }) => identity === own.identity) ?? failUnresolvedColumn([own.name], columns),
      ),
    );
  }
  if (qualifier.length === 0) return visibleColumns(scope).map(itemOfColumn);
  const ofTable = columns
    .filter((one) => !one.isMetadata && isQualifiedBy(one, qualifier, env))
    .sort((a, b) => Number(!a.isHidden) - Number(!b.isHidden));
  if (ofTable.length > 0) return ofTable.map(itemOfColumn);
  const struct = findLocally({ kind: "name", parts: qualifier }, scope);
  if (struct?.type.kind === "struct") {
    const site = siteOf("*", env);
    return struct.type.fields.map(({ name }, index) => ({
      name,
      expr: withText(structField(struct, index, site), `${struct.text}.${name}`),
    }));
  }
  const { outer } = env;
  const outside =
    !struct &&
    outer &&
    attempt(() => expandWhole({ kind: "star", qualifier }, { ...outer.scope, env: { ...env, outer: undefined } }));
  if (!outside || !outer)
    return fail("CANNOT_RESOLVE_STAR_EXPAND", `${quoted(...qualifier)} is no table and no struct, so it has no *.`);
  outer.uses.push(...outside.map(({ name }) => name));
  return outside.map(({ name, expr }) => ({ name, expr: bindOuter(expr, outer, env) }));
}

export function expandStar(star: StarNode, scope: Scope): StarItem[] {
  const { env } = scope;
  const all: (StarItem | undefined)[] = expandWhole(star, scope);
  if (!star.except) return all as StarItem[];
  const candidates = (all as StarItem[]).map(
    ({ name, expr, from }, identity): NamedColumn => ({
      name,
      identity,
      qualifier: from?.qualifier ?? [],
      column: { ...expr, kind: "column", id: identity },
    }),
  );
  const paths: string[] = [];
  for (const parts of star.except) {
    const [{ identity, column }, fields] =
      findColumn(candidates, { parts }, env) ?? failUnresolvedColumn(parts, candidates);
    withFields(column, fields, env);
    const path = `${[identity, ...fields].join(".").toLowerCase()}.`;
    if (paths.some((other) => other.startsWith(path) || path.startsWith(other)))
      fail("EXCEPT_OVERLAPPING_COLUMNS", `${quoted(...parts)} is left out twice.`);
    paths.push(path);
    const { name, expr } = all[identity] as StarItem;
    all[identity] =
      fields.length === 0
        ? undefined
        : { name, expr: withField(expr, fields, undefined, siteOf("EXCEPT", env), false) };
  }
  return all.filter((one) => one !== undefined);
}
