/** Finds the tables that an unresolved query reads, in its subqueries and temporary views too. */

import { viewKey } from "../catalog/names.ts";
import { attempt } from "../common/errors.ts";
import type { Settings } from "../common/settings.ts";
import { foldCase } from "../common/settings.ts";
import type { Node, Pivot, Relation, TemporaryView } from "../syntax/ast.ts";
import { parseSelectItem } from "../syntax/parser.ts";
import { functionName } from "./calls.ts";
import type { TableSource } from "./context.ts";
import { recursivePartsOf } from "./ctes.ts";

/** The fields of a node that hold types or point outside the query, and so lead to none of its tables. */
const SKIPPED_FIELDS = new Set(["type", "schema", "metadata", "expr", "user"]);

/** The context that decides which table a name refers to. The walk follows the same rules as `resolveTable`. */
interface TableScope {
  readonly database: string;
  readonly views: ReadonlyMap<string, TemporaryView>;
  readonly ctes: ReadonlySet<string>;
}

/**
 * A part of a query to visit, with its scope. The part is a relation, an expression, or a list or a record of those.
 */
export type Visit = readonly [part: unknown, names: TableScope];

interface FoundInputs {
  readonly sources: TableSource[];
  /** Names to look up in the catalog, each with the database that was current. */
  readonly names: (readonly [name: readonly string[], database: string])[];
}

export class InputWalk {
  /** The pivots that list no values. */
  readonly pivots: Pivot[] = [];
  /** The DataFrames that have been asked for a column, as in `df.col("id")`. */
  readonly frames = new Set<Relation>();
  /** Each word that may name a column or a function in the query, in lower case. */
  readonly words = new Set<string>();
  readonly #settings: Settings;
  /** A temporary view from SQL may mean other tables under other views, so a part is visited once for each set of views. */
  readonly #visited = new Map<TableScope["views"], Set<unknown>>();

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  find(roots: readonly Visit[]): FoundInputs {
    const found: FoundInputs = { sources: [], names: [] };
    const queue = [...roots];
    for (const [part, names] of queue) {
      const visited = this.#visited.get(names.views) ?? new Set();
      this.#visited.set(names.views, visited);
      if (typeof part !== "object" || part === null || visited.has(part)) continue;
      visited.add(part);
      for (const next of this.#childrenOf(part as Relation | Node, names, found)) queue.push(next);
    }
    return found;
  }

  #childrenOf(node: Relation | Node, names: TableScope, found: FoundInputs): Visit[] {
    switch (node.kind) {
      case "literal":
      case "javaScript":
      case "rows":
        return [];
      case "read":
      case "objects":
      case "external":
        found.sources.push(node);
        return [];
      case "name":
      case "star":
        if (node.of) this.frames.add(node.of);
        for (const part of node.kind === "name" ? node.parts : node.qualifier) this.words.add(part.toLowerCase());
        return [];
      case "call":
        this.words.add(functionName(node));
        break;
      case "table":
        return this.#behindName(node.name, names, found);
      case "bound":
        return [[node.input, { database: node.database, views: node.views, ctes: new Set() }]];
      case "with":
        return this.#insideWith(node, names);
      case "sql":
        for (const word of node.text.toLowerCase().match(/\w+/g) ?? []) this.words.add(word);
        return /\b(from|table)\b/i.test(node.text) ? [[attempt(() => parseSelectItem(node.text)), names]] : [];
      case "pivot":
        if (!node.values) this.pivots.push(node);
    }
    const fields = node instanceof Map ? [...node] : Object.entries(node).filter(([key]) => !SKIPPED_FIELDS.has(key));
    return fields.map(([, value]) => [value, names]);
  }

  #behindName(name: readonly string[], names: TableScope, found: FoundInputs): Visit[] {
    if (name.length === 1 && names.ctes.has(foldCase(this.#settings, name[0] as string))) return [];
    const view = names.views.get(viewKey(name));
    if (view) return [[view.query, { database: view.database, views: names.views, ctes: new Set() }]];
    found.names.push([name, names.database]);
    return [];
  }

  /** Each query of a WITH sees the CTEs before it. The step of a recursive CTE also sees that CTE's own name. */
  #insideWith({ ctes, isRecursive, input }: Extract<Relation, { kind: "with" }>, outside: TableScope): Visit[] {
    const visits: Visit[] = [];
    let names = outside;
    for (const { name, query } of ctes) {
      const before = names;
      names = { ...before, ctes: new Set(before.ctes).add(foldCase(this.#settings, name)) };
      const [anchor, step] = (isRecursive && recursivePartsOf(query)) || [query];
      visits.push([anchor, before], [step, names]);
    }
    return [...visits, [input, names]];
  }
}
