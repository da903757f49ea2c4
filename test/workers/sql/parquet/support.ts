import { type ParquetSpec, parquetFile } from "../../../support/parquet-file.ts";
import { useSandbox } from "../../../support/platform.ts";
import { useSession } from "../../../support/sql.ts";

/** A file of one column `v`, in one row group. */
export const column = (field: string, values: unknown[], more = {}): ParquetSpec => ({
  schema: `optional ${field}${field.endsWith("}") ? "" : ";"}`,
  groups: [values.map((v) => ({ v }))],
  ...more,
});

export function useParquet() {
  const [sandbox, { sql }] = [useSandbox(), useSession()];
  /** Makes these files the view `f`. */
  const open = async (specs: ParquetSpec | ParquetSpec[], { schema = "", options = "" } = {}) => {
    const files = Object.fromEntries([specs].flat().map((spec, at) => [`${at}.parquet`, parquetFile(spec)]));
    await sql(
      `CREATE OR REPLACE TEMPORARY VIEW f ${schema} USING parquet OPTIONS (path '${sandbox.files(files)}'${options})`,
    );
  };
  /** As spark-sql prints them. */
  const lines = async (query = "SELECT * FROM f") =>
    (await sql(query, { format: "text" })).rows.map((row) => row.join(" "));
  const read = (...args: Parameters<typeof open>) => open(...args).then(() => lines());
  return { sandbox, sql, open, lines, read };
}
