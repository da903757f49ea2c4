/** The expressions that bind tightest: constants, names, calls, CASE and parentheses. */
import type { Node, SubqueryNode } from "./ast.ts";
import type { Cursor } from "./cursor.ts";
import { booleanNode, callNode, NULL_NODE, stringNode } from "./nodes.ts";
import { parseCall, withAlias } from "./parse-calls.ts";
import { parseNumber, parseTypedLiteral } from "./parse-literals.ts";
import { parseType } from "./parse-types.ts";

export function parseSubquery(c: Cursor, form: SubqueryNode["form"], operands: readonly Node[] = []): Node {
  const at = c.at;
  const start = c.position;
  const query = c.inParentheses(() => c.query());
  const source = c
    .textSince(start)
    .replace(/'[^']*'|"[^"]*"|\s+|\w+/g, (piece) => (/^['"]/.test(piece) ? piece : piece.trim().toLowerCase() || " "));
  return { kind: "subquery", form, query, operands, source: source.replace(/^\( | \)$/g, (piece) => piece.trim()), at };
}

function parseCase(c: Cursor): Node {
  const subject = c.sees("WHEN") ? undefined : c.expression();
  const args: Node[] = [];
  do {
    c.expect("WHEN");
    args.push(subject ? callNode("=", subject, c.expression()) : c.expression());
    c.expect("THEN");
    args.push(c.expression());
  } while (c.sees("WHEN"));
  if (c.accept("ELSE")) args.push(c.expression());
  c.expect("END");
  return { kind: "call", name: "when", args };
}

function parseStar(c: Cursor, qualifier: readonly string[]): Node {
  const hasExcept = c.sees("EXCEPT", "(") && !c.seesQuery(2);
  return {
    kind: "star",
    qualifier,
    except: hasExcept ? c.next() && c.inParentheses(() => c.list(() => c.dottedName())) : undefined,
  };
}

function parseParenthesized(c: Cursor): Node {
  if (c.peek(c.afterParentheses()).key === "->")
    return { kind: "lambda", params: c.names(), body: c.next() && c.expression() };
  if (c.seesQuery(1)) return parseSubquery(c, "scalar");
  const items = c.inParentheses(() => c.list(() => withAlias(c, c.expression())));
  return items.length === 1 && items[0] && items[0].kind !== "alias"
    ? items[0]
    : { kind: "call", name: "(,)", args: items };
}

function parseAtom(c: Cursor, value: () => Node): Node {
  const { kind } = c.peek();
  if (kind === "number") return parseNumber(c, "");
  if (kind === "string") return stringNode(c.string());
  if (c.accept("-")) return parseNumber(c, "-");
  if (c.sees("(")) return parseParenthesized(c);
  if (c.accept("*")) return parseStar(c, []);
  if (c.accept("?")) return { kind: "parameter", key: c.parameters++ };
  if (c.accept(":")) return { kind: "parameter", key: c.name() };
  if (c.accept("NULL")) return NULL_NODE;
  if (c.accept("TRUE") || c.accept("FALSE")) return booleanNode(c.peek(-1).key === "TRUE");
  if (!c.seesName()) return c.unexpected("an expression");
  if (
    c.sees("CASE") &&
    (c.peek(1).kind !== "symbol" || ["(", "-", ":", "?"].includes(c.peek(1).key)) &&
    !["FROM", "AS", ""].includes(c.peek(1).key || c.peek(1).text)
  )
    return c.next() && parseCase(c);
  if (c.sees("EXISTS", "(") && c.seesQuery(2)) return c.next() && parseSubquery(c, "exists");
  if (c.peek(1).key === "->") return { kind: "lambda", params: [c.name()], body: c.next() && c.expression() };
  const typed = parseTypedLiteral(c);
  if (typed) return typed;
  const parts = c.dottedName();
  if (c.accept(".", "*")) return parseStar(c, parts);
  return c.sees("(") ? parseCall(c, parts.join("."), value) : { kind: "name", parts };
}

export function parsePrimary(c: Cursor, value: () => Node): Node {
  const { at } = c;
  for (let node: Node = { at, ...parseAtom(c, value) }; ; ) {
    if (c.accept("::")) node = { kind: "cast", operand: node, type: parseType(c), at };
    else if (c.accept(".")) node = { kind: "field", operand: node, name: c.name(), at };
    else if (c.accept("[")) {
      node = { kind: "call", name: "[]", args: [node, c.expression()], at };
      c.expect("]");
    } else return node;
  }
}
