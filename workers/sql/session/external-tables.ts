/** Gives handles to the RDDs and to other libraries' tables that a query reads. See plans/handles.ts. */

import type { Dataset } from "../../rdd/plans/dataset.ts";
import type { Table } from "../connector/table.ts";
import { Handles } from "../plans/handles.ts";
import type { External, ExternalHandle } from "../syntax/ast.ts";

const rdds = new Handles<ExternalHandle, () => Promise<Dataset>>();
const tables = new Handles<ExternalHandle, () => Table>();

export const rddHandle = (plan: () => Promise<Dataset>): ExternalHandle => rdds.create({ label: "RDD" }, plan);

export const planRdd = (handle: ExternalHandle): Promise<Dataset> => rdds.resolve(handle)();

/** Makes the relation for another library's table. `open` is called once by each query that reads it. */
export const externalTable = (label: string, open: () => Table): External => ({
  kind: "external",
  table: tables.create({ label }, open),
});

export const openExternalTable = ({ table }: External): Table => tables.resolve(table)();
