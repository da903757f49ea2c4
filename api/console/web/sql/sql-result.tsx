import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { SqlResult } from "../../../../shared/protocol/sql-session.ts";
import { counted, duration, isNumeric } from "../data/format.ts";
import { Card } from "../ui/layout.tsx";
import { Rows } from "../ui/rows.tsx";
import { Download } from "../ui/text.tsx";

function csvOf({ schema, rows }: SqlResult): string {
  const field = (value: unknown): string => `"${String(value).replaceAll('"', '""')}"`;
  const line = (row: readonly unknown[]): string => `${row.map((value) => (value === null ? "" : field(value)))}\r\n`;
  return [schema.map(({ name }) => name), ...rows].map(line).join("");
}

export function SqlRows({ result: { schema, rows: texts }, tookMs }: { result: SqlResult; tookMs: number }): VNode {
  // Text cannot tell NULL from the string "NULL", so only in other types is it known to be missing.
  const rows = useMemo(
    () => texts.map((row) => row.map((text, at) => (text === "NULL" && schema[at]?.type !== "string" ? null : text))),
    [schema, texts],
  );
  const columns = schema.map((column) => ({
    ...column,
    isNumeric: isNumeric(column.type),
  }));
  const aside = rows.length > 0 && (
    <Download title="Download CSV" name="result.csv" text={() => csvOf({ schema, rows })} />
  );
  return (
    <Card title={`${schema.length > 0 ? counted(rows.length, "row") : "Done"} in ${duration(tookMs)}`} aside={aside}>
      {schema.length > 0 && <Rows columns={columns} rows={rows} />}
    </Card>
  );
}
