import { LIMITS } from "../../../shared/limits.ts";
import type { GroupBy, Node } from "./ast.ts";
import type { Cursor } from "./cursor.ts";
import { cubeSets, rollupSets } from "./nodes.ts";

type Sets = number[][];

/** Parses what follows GROUP BY. Several elements give the cross product of their grouping sets. */
export function parseGroupBy(c: Cursor): GroupBy {
  const keys: Node[] = [];
  let hasSets = false;
  const key = (): number => keys.push(c.expression()) - 1;
  const seesList = (): boolean =>
    c.sees("(") && !c.seesQuery(1) && [",", ")"].includes(c.peek(c.afterParentheses()).key);
  const group = (): number[] => (seesList() ? c.inParentheses(() => (c.sees(")") ? [] : c.list(key))) : [key()]);
  const checkSetCount = (count: number): void => {
    if (count > LIMITS.groupingSets)
      c.fail("GROUPING_SIZE_LIMIT_EXCEEDED", `A query has at most ${LIMITS.groupingSets} grouping sets.`);
  };
  const expand = (word: string, groups: Sets): Sets => {
    if (groups.some(({ length }) => length === 0))
      c.fail("INVALID_SQL_SYNTAX.EMPTY_GROUPING_SET", `${word} cannot have an empty set.`);
    checkSetCount(word === "CUBE" ? 2 ** groups.length : groups.length);
    return (word === "CUBE" ? cubeSets : rollupSets)(groups);
  };
  const element = (plain: () => number[]): Sets => {
    const word = c.peek(1).key === "(" ? c.acceptOne("ROLLUP", "CUBE") : undefined;
    if (!word && !c.accept("GROUPING", "SETS")) return [plain()];
    hasSets = true;
    return c.inParentheses(() => (word ? expand(word, c.list(group)) : c.list(() => element(group)).flat()));
  };

  const elements = c.list(() => element(() => [key()]));
  const suffix =
    !hasSets && c.accept("WITH") ? (c.acceptOne("ROLLUP", "CUBE") ?? c.unexpected("ROLLUP or CUBE")) : undefined;
  if (suffix) return { keys, sets: expand(suffix, elements.flat()) };
  if (!hasSets) return { keys, sets: c.sees("GROUPING", "SETS") ? element(group) : undefined };
  checkSetCount(elements.reduce((count, { length }) => count * length, 1));
  return { keys, sets: elements.reduce((sets, next) => sets.flatMap((set) => next.map((more) => [...set, ...more]))) };
}
