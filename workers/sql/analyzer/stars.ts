import { attempt, fail, quoted } from "../common/errors.ts";
import { siteOf } from "../functions/binding.ts";
import { structField, withField } from "../functions/scalar/structs.ts";
import { type Expr, withText } from "../plans/expr.ts";
import type { StarNode } from "../syntax/ast.ts";
import { bindOuter, findColumn, findLocally, isQualifiedBy, unresolved, withFields } from "./names.ts";
import { type Named, type Scope, visible } from "./scope.ts";

export interface Expanded {
  readonly name: string;
  readonly expr: Expr;
  /** The column, if it is passed on unchanged. */
  readonly from?: Named | undefined;
}

const passedOn = (from: Named): Expanded => ({ name: from.name, expr: withText(from.column, from.name), from });

function expandWhole({ qualifier, of }: StarNode, scope: Scope): Expanded[] {
  const { env, columns } = scope;
  if (of) {
    const [frame] = env.analysis.usesOf(of);
    return visible(frame ?? { columns: [] }).map((own) =>
      passedOn(columns.find(({ identity }) => identity === own.identity) ?? unresolved([own.name], columns)),
    );
  }
  if (qualifier.length === 0) return visible(scope).map(passedOn);
  const ofTable = columns
    .filter((one) => !one.isMetadata && isQualifiedBy(one, qualifier, env))
    .sort((a, b) => Number(!a.isHidden) - Number(!b.isHidden));
  if (ofTable.length > 0) return ofTable.map(passedOn);
  const struct = findLocally({ kind: "name", parts: qualifier }, scope);
  if (struct?.type.kind === "struct") {
    const site = siteOf("*", env);
    return struct.type.fields.map(({ name }, place) => ({
      name,
      expr: withText(structField(struct, place, site), `${struct.text}.${name}`),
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

export function expandStar(star: StarNode, scope: Scope): Expanded[] {
  const { env } = scope;
  const all: (Expanded | undefined)[] = expandWhole(star, scope);
  if (!star.except) return all as Expanded[];
  const candidates = (all as Expanded[]).map(
    ({ name, expr, from }, identity): Named => ({
      name,
      identity,
      qualifier: from?.qualifier ?? [],
      column: { ...expr, kind: "column", id: identity },
    }),
  );
  const paths: string[] = [];
  for (const parts of star.except) {
    const [{ identity, column }, fields] = findColumn(candidates, { parts }, env) ?? unresolved(parts, candidates);
    withFields(column, fields, env);
    const path = `${[identity, ...fields].join(".").toLowerCase()}.`;
    if (paths.some((other) => other.startsWith(path) || path.startsWith(other)))
      fail("EXCEPT_OVERLAPPING_COLUMNS", `${quoted(...parts)} is left out twice.`);
    paths.push(path);
    const { name, expr } = all[identity] as Expanded;
    all[identity] =
      fields.length === 0
        ? undefined
        : { name, expr: withField(expr, fields, undefined, siteOf("EXCEPT", env), false) };
  }
  return all.filter((one) => one !== undefined);
}
