/** Parses operators. `LEVELS` lists the binary ones, from the lowest precedence to the highest. */
import type { Node } from "./ast.ts";
import type { Cursor } from "./cursor.ts";
import { booleanNode, callNode, stringNode } from "./nodes.ts";
import { parsePrimary, parseSubquery } from "./parse-primary.ts";

const LEVELS = ["= == <=> <> != < <= > >= !> !<", "|", "^", "&", "<< >> >>>", "+ - ||", "* / % DIV"];
const PRECEDENCE: ReadonlyMap<string, number> = new Map(
  LEVELS.flatMap((symbols, level) => symbols.split(" ").map((symbol) => [symbol, level])),
);
const SPELLINGS: Readonly<Record<string, string>> = { "==": "=", "!>": "<=", "!<": ">=", "||": "concat", DIV: "div" };

const not = (node: Node): Node => ({ ...callNode("not", node), at: node.at });

function parseUnary(c: Cursor): Node {
  const { at } = c;
  const isNumber = c.sees("-") && c.peek(1).kind === "number";
  const sign = isNumber ? undefined : c.acceptOne("-", "+", "~");
  if (!sign) return parsePrimary(c, () => parseValue(c));
  return { kind: "call", name: sign === "~" ? sign : `u${sign}`, args: [c.nested(() => parseUnary(c))], at };
}

function parseValue(c: Cursor, minPrecedence = 0): Node {
  const { at } = c;
  let left = parseUnary(c);
  for (
    let level = PRECEDENCE.get(c.peek().key) ?? -1;
    level >= minPrecedence;
    level = PRECEDENCE.get(c.peek().key) ?? -1
  ) {
    const { key } = c.next();
    const isUnequal = key === "!=" || key === "<>";
    const call: Node = {
      kind: "call",
      name: isUnequal ? "=" : (SPELLINGS[key] ?? key),
      args: [left, parseValue(c, level + 1)],
      at,
    };
    left = isUnequal ? not(call) : call;
  }
  return left;
}

function parseIs(c: Cursor, operand: Node): Node {
  const isNegated = c.acceptOne("NOT", "!") !== undefined;
  if (c.acceptOne("NULL", "UNKNOWN")) {
    const tested = c.peek(-1).key === "NULL" ? operand : callNode("$boolean", operand);
    return callNode(isNegated ? "isnotnull" : "isnull", tested);
  }
  if (c.accept("DISTINCT", "FROM")) {
    const same = callNode("<=>", operand, parseValue(c));
    return isNegated ? same : not(same);
  }
  const truth = c.acceptOne("TRUE", "FALSE") ?? c.unexpected("NULL, TRUE, FALSE or DISTINCT FROM");
  const test = callNode("<=>", operand, booleanNode(truth === "TRUE"));
  return isNegated ? not(test) : test;
}

function parseLike(c: Cursor, name: string, operand: Node, isNegated: boolean): Node {
  const negated = (node: Node): Node => (isNegated ? not(node) : node);
  const quantifier = c.peek(1).key === "(" ? c.acceptOne("ANY", "SOME", "ALL") : undefined;
  if (quantifier) {
    const tests = c.inParentheses(() => c.expressions()).map((pattern) => negated(callNode(name, operand, pattern)));
    return tests.length === 1
      ? (tests[0] as Node)
      : { kind: "call", name: quantifier === "ALL" ? "and" : "or", args: tests };
  }
  return negated(callNode(name, operand, parseValue(c), ...(c.accept("ESCAPE") ? [stringNode(c.string())] : [])));
}

function parsePredicate(c: Cursor, operand: Node): Node {
  if (c.accept("IS")) return parseIs(c, operand);
  const isNegated =
    ["NOT", "!"].includes(c.peek().key) &&
    /^(BETWEEN|IN|I?LIKE|RLIKE|REGEXP)$/.test(c.peek(1).key) &&
    Boolean(c.next());
  const negated = (node: Node): Node => (isNegated ? not(node) : node);
  if (c.accept("BETWEEN")) {
    const low = parseValue(c);
    c.expect("AND");
    return negated(callNode("between", operand, low, parseValue(c)));
  }
  if (c.sees("IN", "(")) {
    c.next();
    if (c.seesQuery(1))
      return negated(
        parseSubquery(
          c,
          "in",
          operand.kind === "call" && ["(,)", "struct"].includes(operand.name) ? operand.args : [operand],
        ),
      );
    return negated({ kind: "call", name: "in", args: [operand, ...c.inParentheses(() => c.expressions())] });
  }
  if (c.acceptOne("RLIKE", "REGEXP")) return negated(callNode("rlike", operand, parseValue(c)));
  const like = c.acceptOne("LIKE", "ILIKE");
  return like ? parseLike(c, like.toLowerCase(), operand, isNegated) : operand;
}

function parseNot(c: Cursor): Node {
  const { at } = c;
  return {
    at,
    ...(c.acceptOne("NOT", "!")
      ? callNode(
          "not",
          c.nested(() => parseNot(c)),
        )
      : parsePredicate(c, parseValue(c))),
  };
}

/** A run of ANDs or of ORs is one call, so that a long one is not a deep tree. */
function parseRun(c: Cursor, word: "AND" | "OR", operand: () => Node): Node {
  const args = [operand()];
  while (c.accept(word)) args.push(operand());
  return args.length === 1 ? (args[0] as Node) : { kind: "call", name: word.toLowerCase(), args, at: args[0]?.at };
}

export const parseExpression = (c: Cursor): Node => parseRun(c, "OR", () => parseRun(c, "AND", () => parseNot(c)));
