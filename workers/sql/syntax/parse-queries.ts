import type { Cte, Relation, Select, SetOperation, WindowSpec } from "./ast.ts";
import type { Cursor } from "./cursor.ts";
import { ascending, ONE_ROW } from "./nodes.ts";
import { parseItem } from "./parse-aliases.ts";
import { parseOrder, parseWindow } from "./parse-calls.ts";
import { parseGroupBy } from "./parse-group-by.ts";
import { parseFrom, parseLateralViews, parseValues } from "./parse-relations.ts";
import { parseScript, seesScript } from "./parse-script.ts";

function parseWindows(c: Cursor): Select["windows"] {
  if (!c.accept("WINDOW")) return undefined;
  const windows = new Map<string, WindowSpec | string>();
  c.list(() => {
    const name = c.name();
    if (windows.has(name))
      c.fail("INVALID_SQL_SYNTAX.REPETITIVE_WINDOW_DEFINITION", `The window ${name} is defined twice.`);
    c.expect("AS");
    windows.set(name, parseWindow(c));
  });
  return windows;
}

/** Parses one SELECT. `from` is given if the query began with its FROM clause. */
function parseSelect(c: Cursor, from?: Relation): Relation {
  const { at } = c;
  const transform = seesScript(c) ? parseScript(c) : undefined;
  if (!transform) c.expect("SELECT");
  const isDistinct =
    !transform && ![",", "FROM", "."].includes(c.peek(1).key) && c.acceptOne("DISTINCT", "ALL") === "DISTINCT";
  const items = transform?.items ?? c.list(() => parseItem(c));
  let input = parseLateralViews(c, from ?? (c.accept("FROM") ? parseFrom(c) : ONE_ROW));
  if (c.accept("WHERE")) input = { kind: "filter", input, at: c.at, condition: c.expression() };
  const groupBy = c.accept("GROUP", "BY") ? parseGroupBy(c) : undefined;
  const having = c.accept("HAVING") ? c.expression() : undefined;
  const select: Relation = { kind: "select", input, items, groupBy, having, windows: parseWindows(c), isSql: true, at };
  if (transform) return { ...transform.script, input: select };
  return isDistinct ? { kind: "distinct", input: select, at } : select;
}

function parseTerm(c: Cursor): Relation {
  if (c.sees("(")) return c.inParentheses(() => c.query());
  if (c.sees("VALUES")) return parseValues(c);
  if (c.accept("TABLE")) return { kind: "table", at: c.at, name: c.dottedName() };
  if (!c.accept("FROM")) return parseSelect(c);
  const from = parseFrom(c);
  return c.sees("SELECT") || seesScript(c) ? parseSelect(c, from) : from;
}

/** INTERSECT binds tighter than UNION and EXCEPT. A run of one kind of UNION is one node. */
function parseSetOperations(c: Cursor, words: readonly string[], operand: () => Relation): Relation {
  let run: (SetOperation & { inputs: Relation[] }) | undefined;
  let left = operand();
  for (let at = c.at, word = c.acceptOne(...words); word; at = c.at, word = c.acceptOne(...words)) {
    const operator = (word === "MINUS" ? "except" : word.toLowerCase()) as SetOperation["operator"];
    const isAll = c.acceptOne("ALL", "DISTINCT") === "ALL";
    if (!(operator === "union" && run?.operator === operator && run.isAll === isAll))
      run = { kind: "setOperation", operator, isAll, inputs: [left], at };
    run.inputs.push(operand());
    left = run;
  }
  return left;
}

function parseOrderAndLimit(c: Cursor, first: Relation): Relation {
  let input = first;
  const { at } = c;
  const parseSort = ({ isLocal }: { readonly isLocal: boolean }): Relation => ({
    kind: "sort",
    input,
    orders: c.list(() => parseOrder(c)),
    isSql: true,
    isLocal,
    at,
  });
  if (c.accept("ORDER", "BY")) input = parseSort({ isLocal: false });
  else if (c.accept("CLUSTER", "BY")) {
    const by = c.expressions();
    input = {
      kind: "sort",
      input: { kind: "distribute", input, by, at },
      orders: by.map(ascending),
      isLocal: true,
      at,
    };
  } else {
    if (c.accept("DISTRIBUTE", "BY")) input = { kind: "distribute", input, by: c.expressions(), at };
    if (c.accept("SORT", "BY")) input = parseSort({ isLocal: true });
  }
  const windows = parseWindows(c);
  if (windows && first.kind === "select")
    Object.assign(first, { windows: new Map([...(first.windows ?? []), ...windows]) });
  const limit = c.accept("LIMIT") && !c.accept("ALL") ? c.expression() : undefined;
  const offset = c.accept("OFFSET") ? c.expression() : undefined;
  return limit || offset ? { kind: "limit", input, limit, offset, at } : input;
}

/** Parses a WITH clause, if there is one, and returns a function that wraps a query in it. */
export function parseCtes(c: Cursor): (input: Relation) => Relation {
  const { at } = c;
  if (!c.accept("WITH")) return (input) => input;
  const isRecursive = c.seesName(1) && c.peek(1).key !== "AS" && c.accept("RECURSIVE");
  const ctes = c.list((): Cte => {
    const name = c.name();
    const columns = c.sees("(") && !c.seesQuery(1) ? c.names() : undefined;
    c.accept("AS");
    return { name, columns, query: c.inParentheses(() => c.query()) };
  });
  return (input) => ({ kind: "with", ctes, isRecursive, input, at });
}

export function parseQuery(c: Cursor): Relation {
  const withCtes = parseCtes(c);
  const intersections = (): Relation => parseSetOperations(c, ["INTERSECT"], () => parseTerm(c));
  return withCtes(parseOrderAndLimit(c, parseSetOperations(c, ["UNION", "EXCEPT", "MINUS"], intersections)));
}
