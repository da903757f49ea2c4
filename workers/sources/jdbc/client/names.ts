/** Parses table names, which the user writes in the database's own SQL. */

const PART = /"(?:[^"]|"")*"|`(?:[^`]|``)*`|[^\s."`(),]+/g;
const WHOLE = new RegExp(`^(?:${PART.source})(?:\\s*\\.\\s*(?:${PART.source}))*$`);

/** Whether the relation is a table's name, and not a subquery or a join. */
export const isTableName = (relation: string): boolean => WHOLE.test(relation);

/** Splits a qualified name into parts, which keep their quotes. The last part is the table's own name. */
export const partsOfName = (table: string): string[] => table.match(PART) ?? [];

export const ownNameOf = (table: string): string => partsOfName(table).at(-1) ?? table;

export function unquote(part: string): string {
  const [quote] = /^["`]/.exec(part) ?? [];
  return quote ? part.slice(1, -1).replaceAll(quote + quote, quote) : part;
}
