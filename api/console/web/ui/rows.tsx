import type { VNode } from "preact";
import { type Column, PagedTable } from "./table.tsx";
import { textOf } from "./text.tsx";

const MOST_CELLS = 3000;
const MOST_CELL_CHARS = 10_000;

type Row = readonly unknown[];

export interface RowColumn {
  readonly name: string;
  readonly type?: string;
  readonly isNumeric: boolean;
}

function Cell({ value }: { readonly value: unknown }): VNode {
  if (value === null || value === undefined) return <em class="faint">NULL</em>;
  const text = textOf(value);
  return <>{text.length > MOST_CELL_CHARS ? `${text.slice(0, MOST_CELL_CHARS)}…` : text}</>;
}

/** A user's data, as opposed to the platform's. */
export function Rows({ columns, rows }: { columns: readonly RowColumn[]; rows: readonly Row[] }): VNode {
  const shown = columns.map(
    ({ name, type, isNumeric }, at): Column<Row> => ({
      title: name,
      note: type,
      look: isNumeric ? "number" : undefined,
      cell: (row) => <Cell value={row[at]} />,
    }),
  );
  const size = Math.max(5, Math.min(100, Math.floor(MOST_CELLS / columns.length)));
  return (
    <div class="rows">
      <PagedTable label="Rows" columns={shown} rows={rows} size={size} />
    </div>
  );
}
