/** Parses the FROM clause: tables, joins, samples, pivots and lateral views. */
import type { JoinType } from "../plans/plan.ts";
import type { CallNode, Node, Relation } from "./ast.ts";
import type { Cursor } from "./cursor.ts";
import { callNode, nameNode } from "./nodes.ts";
import { parseItem, parseTableAlias, seesTableAlias } from "./parse-aliases.ts";
import { parseArguments } from "./parse-calls.ts";

function parseOptionalAlias(c: Cursor, input: Relation): Relation {
  const { at } = c;
  const alias = parseTableAlias(c);
  if (!alias) return input;
  if (input.kind === "tableFunction")
    return { kind: "alias", input: { ...input, columns: alias.columns }, name: alias.name, at };
  return { kind: "alias", input, ...alias, at };
}

export function parseValues(c: Cursor): Relation {
  const { at } = c;
  c.expect("VALUES");
  const rowOf = (node: Node): readonly Node[] =>
    node.kind === "call" && /^(\(,\)|struct)$/.test(node.name) ? node.args : [node];
  // `(struct(1, 2))` is one column, whereas `struct(1, 2)` is two.
  const row = (): readonly Node[] =>
    c.sees("(", "STRUCT") && c.peek(c.afterParentheses(2)).key === ")" ? [c.expression()] : rowOf(c.expression());
  return parseOptionalAlias(c, { kind: "values", rows: c.list(row), at });
}

function parseSample(c: Cursor, input: Relation): Relation {
  if (!c.accept("TABLESAMPLE")) return input;
  const { at } = c;
  const amount = c.inParentheses((): number | Node => {
    if (c.accept("BUCKET")) return c.integer() / (c.accept("OUT", "OF") ? c.integer() : c.unexpected("OUT OF"));
    if (c.peek(1).key === "PERCENT") return Number(c.next().text) / (c.next() && 100);
    const rows = c.expression();
    c.expect("ROWS");
    return rows;
  });
  const seed = c.accept("REPEATABLE") ? c.inParentheses(() => c.integer()) : undefined;
  return typeof amount === "number"
    ? { kind: "sample", input, from: 0, to: amount, seed, at }
    : { kind: "limit", input, limit: amount, at };
}

const parseFunction = (c: Cursor, name: readonly string[], at: string): CallNode => ({
  ...c.inParentheses(() => parseArguments(c, name.join("."))),
  at,
});

function parseSource(c: Cursor): Relation {
  const { at } = c;
  if (c.sees("VALUES") && c.peek(1).kind !== "end") return parseValues(c);
  if (c.sees("(")) {
    const isQuery = c.seesQuery(1);
    const inner = parseSample(
      c,
      c.inParentheses(() => (isQuery ? c.query() : c.nested(() => parseJoins(c, parseSource(c))))),
    );
    const named = parseOptionalAlias(c, inner);
    return named === inner && isQuery
      ? { kind: "alias", input: inner, name: "__auto_generated_subquery_name", at }
      : named;
  }
  const name = c.dottedName();
  if (c.sees("(")) return parseOptionalAlias(c, { kind: "tableFunction", call: parseFunction(c, name, at), at });
  return parseOptionalAlias(c, parseSample(c, { kind: "table", name, at }));
}

function parsePivot(c: Cursor, input: Relation): Relation {
  const { at } = c;
  const aggregates = c.list(() => parseItem(c));
  c.expect("FOR");
  const columns = (c.sees("(") ? c.names() : [c.name()]).map((name) => nameNode(name));
  c.expect("IN");
  const values = c.inParentheses(() => c.list(() => parseItem(c)));
  return {
    kind: "pivot",
    input,
    aggregates,
    on: columns.length === 1 ? (columns[0] as Node) : callNode("struct", ...columns),
    values,
    at,
  };
}

function parseUnpivot(c: Cursor, input: Relation, includesNulls: boolean): Relation {
  const { at } = c;
  const valueColumns = c.sees("(") ? c.names() : [c.name()];
  const nameColumn = c.accept("FOR") ? c.name() : c.unexpected("FOR");
  c.expect("IN");
  const column = (): Node => ({ at: c.at, ...nameNode(...c.dottedName()) });
  const group = (): { columns: Node[]; label: string | undefined } => ({
    columns: c.sees("(") ? c.inParentheses(() => c.list(column)) : [column()],
    label: c.accept("AS") || c.seesName() ? c.name() : undefined,
  });
  return {
    kind: "unpivot",
    input,
    groups: c.inParentheses(() => c.list(group)),
    nameColumn,
    valueColumns,
    includesNulls,
    at,
  };
}

function parseJoinType(c: Cursor): JoinType | undefined {
  const side = c.acceptOne("INNER", "CROSS", "LEFT", "RIGHT", "FULL");
  const filtering = side === undefined || side === "LEFT" ? c.acceptOne("SEMI", "ANTI") : undefined;
  if (!side && !filtering && !c.sees("JOIN")) return undefined;
  if (!filtering && side !== "INNER" && side !== "CROSS") c.accept("OUTER");
  c.expect("JOIN");
  return (filtering ?? (side === "CROSS" ? undefined : side) ?? "INNER").toLowerCase() as JoinType;
}

function parseJoins(c: Cursor, first: Relation): Relation {
  for (let left = first; ; ) {
    const { at } = c;
    if (c.accept("PIVOT")) {
      left = parseOptionalAlias(
        c,
        c.inParentheses(() => parsePivot(c, left)),
      );
      continue;
    }
    if (c.accept("UNPIVOT")) {
      const includesNulls = c.accept("INCLUDE", "NULLS") || (c.accept("EXCLUDE", "NULLS") && false);
      left = parseOptionalAlias(
        c,
        c.inParentheses(() => parseUnpivot(c, left, includesNulls)),
      );
      continue;
    }
    const isNatural = c.accept("NATURAL");
    if (isNatural && c.sees("CROSS")) c.fail("INCOMPATIBLE_JOIN_TYPES", "A join cannot be both NATURAL and CROSS.");
    const type = parseJoinType(c);
    if (!type) return isNatural ? c.unexpected("JOIN") : left;
    const isLateral = c.accept("LATERAL");
    const right = parseSource(c);
    const usingNames = !isNatural && c.sees("USING", "(") ? c.next() && c.names() : undefined;
    const using = isNatural ? "natural" : usingNames;
    left = {
      kind: "join",
      type,
      left,
      right,
      isLateral,
      using,
      on: !using && c.accept("ON") ? c.expression() : undefined,
      at,
    };
  }
}

export function parseLateralViews(c: Cursor, first: Relation): Relation {
  let input = first;
  while (c.accept("LATERAL", "VIEW")) {
    const isOuter = c.peek(1).key !== "(" && c.accept("OUTER");
    const at = c.at;
    const call = parseFunction(c, c.dottedName(), at);
    const name = !c.sees("AS") && seesTableAlias(c) ? c.name() : undefined;
    input = {
      kind: "lateralView",
      input,
      call,
      isOuter,
      name,
      columns: c.accept("AS") || seesTableAlias(c) ? c.list(() => c.name()) : [],
      at,
    };
  }
  return input;
}

export function parseFrom(c: Cursor): Relation {
  c.accept("LATERAL");
  let left = parseJoins(c, parseSource(c));
  while (c.accept(",")) {
    const at = c.at;
    const isLateral = c.accept("LATERAL");
    left = parseJoins(c, { kind: "join", type: "inner", left, right: parseSource(c), isLateral, at });
  }
  return parseLateralViews(c, left);
}
