/** Tables' names, as a user writes them in the database's own SQL. */

const PART = /"(?:[^"]|"")*"|`(?:[^`]|``)*`|[^\s."`(),]+/g;
const WHOLE = new RegExp(`^(?:${PART.source})(?:\\s*\\.\\s*(?:${PART.source}))*$`);

/** Whether it is a name, and not a subquery or a join. */
export const isTableName = (relation: string): boolean => WHOLE.test(relation);

/** Each part keeps its quotes. The last is the table's own name. */
export const partsOfName = (table: string): string[] => table.match(PART) ?? [];

export const ownNameOf = (table: string): string => partsOfName(table).at(-1) ?? table;

export function unquote(part: string): string {
  const [quote] = /^["`]/.exec(part) ?? [];
  return quote ? part.slice(1, -1).replaceAll(quote + quote, quote) : part;
}
