import type { ComponentChildren, VNode } from "preact";
import { count } from "../data/format.ts";
import { hrefWith, numberIn, useRoute } from "../data/route.ts";

export interface Column<Row> {
  readonly title: string;
  readonly note?: string | undefined;
  readonly cell: (row: Row) => ComponentChildren;
  /** `wide` takes the room that the others leave, and `minor` goes on a narrow screen. */
  readonly look?: "number" | "wide" | "minor" | "number minor" | undefined;
  /** Makes the heading a link that sorts by this. */
  readonly sort?: string;
}

interface TableProps<Row> {
  readonly label: string;
  readonly columns: readonly Column<Row>[];
  readonly rows: readonly Row[];
  readonly keyOf?: (row: Row) => string | number;
  /** A column's `sort`, after a "-" if it descends. */
  readonly order?: string;
}

function Heading<Row>({ column, order }: { column: Column<Row>; order: string | undefined }): VNode {
  const { title, note, look, sort } = column;
  const direction = sort && (order === sort ? "ascending" : order === `-${sort}` && "descending");
  const target = sort && hrefWith({ sort: direction === "descending" ? sort : `-${sort}`, page: undefined });
  return (
    <th scope="col" class={look} aria-sort={direction || undefined}>
      {target ? <a href={target}>{title}</a> : title}
      {note && <small>{note}</small>}
    </th>
  );
}

export function Table<Row>({ label, columns, rows, keyOf, order }: TableProps<Row>): VNode {
  return (
    <div class="table">
      <table aria-label={label}>
        <thead>
          <tr>
            {columns.map((column, at) => (
              <Heading key={at} column={column} order={order} />
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, place) => (
            <tr key={keyOf?.(row) ?? place} data-row>
              {columns.map(({ cell, look }, at) => (
                <td key={at} class={look}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** A link that looks like a button, and is a disabled one if it has nowhere to go. */
export function Step({ target, children }: { target: string | false | undefined; children: string }): VNode {
  return (
    <a class="button" href={target || undefined} aria-disabled={!target}>
      {children}
    </a>
  );
}

export function Pager({ offset, size, total }: { offset: number; size: number; total: number }): VNode | null {
  const page = offset / size + 1;
  if (page === 1 && total <= size) return null;
  return (
    <nav class="pager" aria-label="Pages">
      <span>
        {count(Math.min(total, offset + 1))}–{count(Math.min(total, offset + size))} of {count(total)}
      </span>
      <Step target={page > 1 && hrefWith({ page: page - 1 })}>Previous</Step>
      <Step target={offset + size < total && hrefWith({ page: page + 1 })}>Next</Step>
    </nav>
  );
}

/** The rows of the page that the URL asks for, and the links to its neighbours. */
export function usePage<Row>(all: readonly Row[], size: number): { readonly rows: Row[]; readonly pager: VNode } {
  const last = Math.max(1, Math.ceil(all.length / size));
  const offset = (Math.min(last, numberIn(useRoute().query.page) || 1) - 1) * size;
  return { rows: all.slice(offset, offset + size), pager: <Pager offset={offset} size={size} total={all.length} /> };
}

/** For rows that are all here, but may be too many to draw. */
export function PagedTable<Row>(props: TableProps<Row> & { readonly size?: number }): VNode {
  const { rows, pager } = usePage(props.rows, props.size ?? 50);
  return (
    <>
      <Table {...props} rows={rows} />
      {pager}
    </>
  );
}
