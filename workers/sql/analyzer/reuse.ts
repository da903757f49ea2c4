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
import { close } from "./closing.ts";
import type { CacheKey } from "./context.ts";
import { withInputFiles } from "./input-files.ts";
import type { Environment, Named, Resolved } from "./scope.ts";
import { metadataOf, visible } from "./scope.ts";

const SHARED_FROM_LEVEL = 2;

/** The first resolution of a part, from which each later use is made. */
interface Template {
  readonly columns: readonly Named[];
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
): Resolved {
  const { analysis } = env;
  const output = columns.map(({ name, column }) => analysis.columnLike(name, column));
  const identities = new Map(columns.map(({ identity }) => [identity, isFirst ? identity : analysis.newId()]));
  const withOwnIdentity = (named: Named): Named => ({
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

function sharedLeaf({ plan, columns }: Resolved, { analysis }: Environment): Template["leafOf"] {
  const computed = columns.map(({ name, column, lostTo }) => ({
    column: analysis.newColumn(name, column.type),
    expr: lostTo ? literal(null, column.type) : column,
  }));
  const shared = { id: analysis.newId(), plan: project(plan, computed) };
  return (output) => ({ kind: "shared", id: shared.id, shared, output });
}

export interface Part {
  /** The node, the view or the table's name. */
  readonly key: object | string;
  /** Set if the part is marked for caching. */
  readonly cacheKey?: CacheKey | undefined;
  resolve(): Recursion<Resolved>;
}

export class Reuse {
  readonly #visits = new Map<Part["key"], Visit[]>();
  /** How deeply repetition nests in what has been resolved so far of the innermost part. */
  #level = 0;

  /**
   * Resolves a part, or reuses its earlier resolution. The part must not have a SELECT on top, since a filter above it
   * could not reach the columns that the SELECT leaves out.
   */
  *resolve({ key, cacheKey, resolve }: Part, env: Environment): Recursion<Resolved> {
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
      const provider = context.caches.open(cacheKey, withInputFiles(close(resolved, env).plan, env));
      const cached = visible(resolved);
      const lost = metadataOf(resolved).map((column) => ({ ...column, lostTo: cacheKey }));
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
