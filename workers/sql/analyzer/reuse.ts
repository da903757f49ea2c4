/**
 * Keeps a query that uses a DataFrame or a view several times from growing exponentially.
 *
 * Each use is normally resolved anew, so that each gets its own filters and reads only its own columns. That is cheap
 * until repetition nests, as it does in a loop of self-joins. From the second level on, the repeated part becomes a
 * shared query, which is analyzed, optimized and computed once. A part that is cached is resolved once at any level.
 */

import type { Recursion } from "../common/graphs.ts";
import { scanOf } from "../connector/scans.ts";
import type { Column } from "../plans/expr.ts";
import { literal } from "../plans/expr.ts";
import type { LogicalPlan } from "../plans/plan.ts";
import { project } from "../plans/plan.ts";
import type { FrameUse } from "./analysis.ts";
import type { CacheKey } from "./context.ts";
import { withInputFiles } from "./input-files.ts";
import { projectOutput } from "./output-columns.ts";
import type { Environment, NamedColumn, ResolvedRelation } from "./scope.ts";
import { metadataColumnsOf, visibleColumns } from "./scope.ts";

const SHARED_FROM_LEVEL = 2;

/** The first resolution of a part, from which each later use is made. */
interface Template {
  readonly columns: readonly NamedColumn[];
  /** The uses of DataFrames inside the part, with their depths relative to it. */
  readonly frames: readonly FrameUse[];
  /** Makes a leaf with these columns, one for each of `columns`. */
  leafOf(output: readonly Column[]): LogicalPlan;
}

interface Visit {
  readonly env: Environment;
  readonly template: Template | undefined;
}

/** Whether the names in a part mean the same in both environments. */
const isSameScope = (a: Environment, b: Environment): boolean =>
  (a.views === b.views || a.views.size + b.views.size === 0) &&
  (a.ctes === b.ctes || a.ctes.size + b.ctes.size === 0) &&
  a.database === b.database &&
  a.args === b.args &&
  a.temporaryObjects === b.temporaryObjects;

/**
 * Makes one use of a template. A later use gets new column identities, so that a name which both uses have is
 * ambiguous, as it is without sharing.
 */
function instantiate(
  { columns, frames, leafOf }: Template,
  env: Environment,
  { isFirst }: { readonly isFirst: boolean },
): ResolvedRelation {
  const { analysis } = env;
  const output = columns.map(({ name, column }) => analysis.columnLike(name, column));
  const identities = new Map(columns.map(({ identity }) => [identity, isFirst ? identity : analysis.newId()]));
  const withOwnIdentity = (named: NamedColumn): NamedColumn => ({
    ...named,
    identity: identities.get(named.identity) ?? Number.NaN,
  });
  for (const frame of isFirst ? [] : frames)
    analysis.addFrame({ ...frame, columns: frame.columns.map(withOwnIdentity), depth: env.depth + frame.depth });
  return {
    plan: leafOf(output),
    columns: columns.map((named, index) => ({ ...withOwnIdentity(named), column: output[index] as Column })),
  };
}

function sharedLeaf({ plan, columns }: ResolvedRelation, { analysis }: Environment): Template["leafOf"] {
  const computed = columns.map(({ name, column, missingFromCache }) => ({
    column: analysis.newColumn(name, column.type),
    expr: missingFromCache ? literal(null, column.type) : column,
  }));
  const shared = { id: analysis.newId(), plan: project(plan, computed) };
  return (output) => ({ kind: "shared", id: shared.id, shared, output });
}

export interface ReusablePart {
  /** The node, the view or the table's name. */
  readonly key: object | string;
  /** Set if the part is marked for caching. */
  readonly cacheKey?: CacheKey | undefined;
  resolve(): Recursion<ResolvedRelation>;
}

export class Reuse {
  readonly #visits = new Map<ReusablePart["key"], Visit[]>();
  /** How deeply repetition nests in what has been resolved so far of the innermost part. */
  #level = 0;

  /**
   * Resolves a part, or reuses its earlier resolution. The part must not have a SELECT on top, since a filter above it
   * could not reach the columns that the SELECT leaves out.
   */
  *resolve({ key, cacheKey, resolve }: ReusablePart, env: Environment): Recursion<ResolvedRelation> {
    const earlier = env.outer ? undefined : this.#visits.get(key)?.find((visit) => isSameScope(visit.env, env));
    if (earlier?.template) {
      if (cacheKey === undefined) this.#level = SHARED_FROM_LEVEL;
      return instantiate(earlier.template, env, { isFirst: false });
    }
    const { frames, context } = env.analysis;
    const [outerLevel, firstFrame] = [this.#level, frames.length];
    this.#level = 0;
    const resolved = yield* resolve();
    const level = this.#level;

    let template: Omit<Template, "frames"> | undefined;
    if (cacheKey !== undefined && context.caches) {
      const provider = context.caches.open(cacheKey, withInputFiles(projectOutput(resolved, env).plan, env));
      const cached = visibleColumns(resolved);
      const lost = metadataColumnsOf(resolved).map((column) => ({ ...column, missingFromCache: cacheKey }));
      template = {
        columns: [...cached, ...lost],
        leafOf: (output) => scanOf(provider, output.slice(0, cached.length)),
      };
    } else if (level >= SHARED_FROM_LEVEL && !env.outer && !env.isInRecursiveStep) {
      template = { columns: resolved.columns, leafOf: sharedLeaf(resolved, env) };
    }
    const identities = new Set(template?.columns.map(({ identity }) => identity));
    const inner = (template ? frames.slice(firstFrame) : [])
      .filter((frame) => frame.columns.some(({ identity }) => identities.has(identity)))
      .map((frame) => ({ ...frame, depth: frame.depth - env.depth }));
    const visit = { env, template: template && { ...template, frames: inner } };
    if (!earlier && !env.outer) this.#visits.set(key, [...(this.#visits.get(key) ?? []), visit]);
    this.#level = Math.max(outerLevel, template ? 0 : level + Number(earlier !== undefined));
    return visit.template ? instantiate(visit.template, env, { isFirst: true }) : resolved;
  }
}
