/** Parses function calls, including those with a syntax of their own, and window specifications. */
import type { Bound, CallNode, Node, Order, WindowSpec } from "./ast.ts";
import { type Cursor, wordSet } from "./cursor.ts";
import { aliasNode, booleanNode, callNode, stringNode } from "./nodes.ts";
import { parseType } from "./parse-types.ts";

const TIME_UNITS = wordSet("YEAR QUARTER MONTH WEEK DAY DAYOFYEAR HOUR MINUTE SECOND MILLISECOND MICROSECOND");
const BY_UNIT: ReadonlyMap<string, string> = new Map([
  ...["TIMESTAMPADD", "DATEADD", "DATE_ADD"].map((name) => [name, "timestampadd"] as const),
  ...["TIMESTAMPDIFF", "DATEDIFF", "DATE_DIFF", "TIMEDIFF"].map((name) => [name, "timestampdiff"] as const),
]);

export function parseOrder(c: Cursor): Order {
  const by = c.expression();
  const isDescending = c.acceptOne("ASC", "DESC") === "DESC";
  const nullsFirst = c.accept("NULLS")
    ? (c.acceptOne("FIRST", "LAST") ?? c.unexpected("FIRST or LAST")) === "FIRST"
    : !isDescending;
  return { by, isDescending, nullsFirst };
}

function parseBound(c: Cursor, offset: () => Node): Bound {
  if (c.accept("CURRENT", "ROW")) return { side: "current" };
  const amount = c.accept("UNBOUNDED") ? undefined : offset();
  const side = c.acceptOne("PRECEDING", "FOLLOWING") ?? c.unexpected("PRECEDING or FOLLOWING");
  return { side: side === "PRECEDING" ? "preceding" : "following", offset: amount };
}

export function parseWindow(c: Cursor): WindowSpec | string {
  if (!c.sees("(")) return c.name();
  if (c.seesName(1) && c.peek(2).key === ")") return c.inParentheses(() => c.name());
  return c.inParentheses((): WindowSpec => {
    const partitionBy = ["PARTITION", "DISTRIBUTE", "CLUSTER"].some((word) => c.accept(word, "BY"))
      ? c.expressions()
      : [];
    const orderBy = c.accept("ORDER", "BY") || c.accept("SORT", "BY") ? c.list(() => parseOrder(c)) : [];
    const unit = c.acceptOne("ROWS", "RANGE");
    if (!unit) return { partitionBy, orderBy };
    const bound = (): Bound => parseBound(c, () => c.expression());
    const isBetween = c.accept("BETWEEN");
    const start = bound();
    if (isBetween) c.expect("AND");
    return {
      partitionBy,
      orderBy,
      frame: { unit: unit === "ROWS" ? "rows" : "range", start, end: isBetween ? bound() : { side: "current" } },
    };
  });
}

const TRIM_FUNCTIONS = { BOTH: "trim", LEADING: "ltrim", TRAILING: "rtrim" };

function parseTrim(c: Cursor): Node {
  const side = c.peek(1).key === ")" || c.peek(1).key === "," ? undefined : c.acceptOne("BOTH", "LEADING", "TRAILING");
  const name = TRIM_FUNCTIONS[side ?? "BOTH"];
  if (c.accept("FROM")) return callNode(name, c.expression());
  const first = c.expression();
  return c.accept("FROM") || (!side && c.accept(",")) ? callNode(name, first, c.expression()) : callNode(name, first);
}

/**
 * Parses the arguments of a function that has keywords between its parentheses, such as CAST. It returns `undefined`
 * for an ordinary call. `value` reads an expression without predicates.
 */
function parseSpecial(c: Cursor, word: string, value: () => Node): Node | undefined {
  const following = (...keys: string[]): Node[] => keys.flatMap((key) => (c.accept(key) ? [c.expression()] : []));
  const start = c.position;
  const unitName = BY_UNIT.get(word);
  if (unitName && c.peek(1).key === "," && (TIME_UNITS.has(c.peek().key) || !word.startsWith("DATE"))) {
    if (!TIME_UNITS.has(c.peek().key))
      c.fail(
        "INVALID_PARAMETER_VALUE.DATETIME_UNIT",
        `The unit must be one of ${[...TIME_UNITS].join(", ")}, without quotes.`,
      );
    const [unit, ...rest] = [c.next().text, ...following(",", ",")];
    if (rest.length === 2) return callNode(unitName, stringNode(unit), ...rest);
    c.position = start;
  }
  switch (word) {
    case "CAST":
    case "TRY_CAST": {
      const operand = c.expression();
      c.expect("AS");
      return { kind: "cast", operand, type: parseType(c), isTry: word === "TRY_CAST" };
    }
    case "EXTRACT":
      return c.peek(1).key === "FROM"
        ? callNode("extract", stringNode(c.next().text), ...following("FROM"))
        : undefined;
    case "TRIM":
      return parseTrim(c);
    case "STRUCT":
      return callNode("struct", ...(c.sees(")") ? [] : c.list(() => withAlias(c, c.expression()))));
    case "POSITION": {
      const sought = value();
      return c.sees("IN")
        ? callNode("locate", sought, ...following("IN"))
        : callNode("position", sought, ...following(",", ","));
    }
    case "SUBSTR":
    case "SUBSTRING":
    case "OVERLAY": {
      const args = c.expressions();
      return callNode(
        word === "SUBSTR" && c.sees("FROM") ? "substring" : word,
        ...args,
        ...following("PLACING", "FROM", "FOR"),
      );
    }
    default:
      return undefined;
  }
}

export function withAlias(c: Cursor, node: Node): Node {
  return c.accept("AS") || (c.seesName() && [",", ")"].includes(c.peek(1).key)) ? aliasNode(node, c.name()) : node;
}

export function parseArguments(c: Cursor, name: string): CallNode {
  const isDistinct =
    c.peek(1).kind !== "symbol" || ["(", "*", "-"].includes(c.peek(1).key)
      ? c.acceptOne("DISTINCT", "ALL") === "DISTINCT"
      : false;
  const args: Node[] = [];
  const named: [string, Node][] = [];
  const readOne = (): unknown => {
    if (c.peek(1).key === "=>") return named.push([c.name(), c.next() && c.expression()]);
    if (named.length > 0)
      c.fail(
        "UNEXPECTED_POSITIONAL_ARGUMENT",
        `In a call of ${name}, an argument without a name follows one with a name.`,
      );
    return args.push(c.expression());
  };
  if (!c.sees(")")) c.list(readOne);
  if (/^(first|last|any_value)$/i.test(name) && c.accept("IGNORE", "NULLS")) args.push(booleanNode(true));
  return { kind: "call", name, args, isDistinct, named: named.length > 0 ? named : undefined };
}

export function parseCall(c: Cursor, name: string, value: () => Node): Node {
  // Names that begin with $ are reserved for the engine's internal functions.
  if (name.startsWith("$")) c.fail("UNRESOLVED_ROUTINE", `There is no function \`${name}\`.`);
  c.expect("(");
  const special = parseSpecial(c, name.toUpperCase(), value);
  const call = special ?? parseArguments(c, name);
  c.expect(")");
  if (call.kind !== "call") return call;
  const within = (): Order[] => (c.accept("ORDER", "BY") ? c.list(() => parseOrder(c)) : c.unexpected("ORDER BY"));
  const withinGroup = c.accept("WITHIN", "GROUP") ? c.inParentheses(within) : undefined;
  const filter = c.sees("FILTER", "(", "WHERE")
    ? c.next() && c.inParentheses(() => c.next() && c.expression())
    : undefined;
  const ignoresNulls = c.accept("IGNORE", "NULLS") || (c.accept("RESPECT", "NULLS") ? false : undefined);
  const isWindow = c.sees("OVER") && (c.peek(1).key === "(" || (c.seesName(1) && c.peek(1).key !== "FROM"));
  return { ...call, withinGroup, filter, ignoresNulls, over: isWindow ? c.next() && parseWindow(c) : undefined };
}
