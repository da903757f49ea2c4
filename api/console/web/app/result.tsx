import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { stringifyJson } from "../../../../shared/json.ts";
import type { App } from "../../../../shared/protocol/app.ts";
import { counted } from "../data/format.ts";
import { hrefWith, useRoute } from "../data/route.ts";
import { Card, Choices, Empty } from "../ui/layout.tsx";
import { type RowColumn, Rows } from "../ui/rows.tsx";
import { isLive } from "../ui/state.tsx";
import { Code, Download } from "../ui/text.tsx";

const MOST_COLUMNS = 200;

/** A list of rows, or of pairs, in which all have the same fields. */
function tableOf(result: unknown): { columns: RowColumn[]; rows: unknown[][] } | undefined {
  if (!Array.isArray(result) || !result.every((row) => typeof row === "object" && row !== null)) return undefined;
  const names = Object.keys(result[0] ?? {});
  if (names.length === 0 || names.length > MOST_COLUMNS) return undefined;
  const isAlike = (row: object): boolean =>
    Object.keys(row).length === names.length && names.every((name) => Object.hasOwn(row, name));
  if (!result.every(isAlike)) return undefined;
  const rows = result.map((row: Record<string, unknown>) => names.map((name) => row[name]));
  const isPairs = Array.isArray(result[0]) && names.length === 2;
  const columns = names.map((name, at) => ({
    name: isPairs ? (at === 0 ? "key" : "value") : name,
    isNumeric: rows.every((row) => row[at] === null || ["number", "bigint"].includes(typeof row[at])),
  }));
  return { columns, rows };
}

export function Result({ app }: { readonly app: App }): VNode {
  const { id, result } = app;
  const table = useMemo(() => tableOf(result), [result]);
  const asJson = useRoute().query.as === "json" || !table;
  const json = useMemo(() => (asJson ? stringifyJson(result, 2) : ""), [asJson, result]);
  if (result === undefined) {
    return (
      <div class="card">
        <Empty title={isLive(app) ? "No result yet" : "No result"}>What the program returns appears here.</Empty>
      </div>
    );
  }
  const forms = [
    { title: "Table", target: hrefWith({ as: undefined }), isCurrent: !asJson },
    { title: "JSON", target: hrefWith({ as: "json" }), isCurrent: asJson },
  ];
  const aside = (
    <>
      {table && <Choices label="Form" look="switch" choices={forms} />}
      <Download title="Download" name={`${id}.json`} text={() => stringifyJson(result)} />
    </>
  );
  return (
    <Card title={table ? counted(table.rows.length, "row") : "Result"} aside={aside}>
      {asJson ? <Code text={json} /> : <Rows {...table} />}
    </Card>
  );
}
