/** What a table's format means to the catalog. */

import { unsupported } from "../common/errors.ts";
import type { CatalogSupport, Format } from "../connector/format.ts";
import { findFormat, loadFormat } from "../connector/registry.ts";
import type { TableRecord } from "./records.ts";

/** Loads a format, and refuses one that a table of the catalog cannot have. */
export async function loadTableFormat(name: string): Promise<Format & { readonly catalog: CatalogSupport }> {
  const format = (await findFormat(name)) ?? (await loadFormat(name, "read"));
  const { catalog } = format;
  if (catalog) return { ...format, catalog };
  return unsupported(`a table of the catalog in the format ${format.name}. Use read, readStream, write or writeStream`);
}

export const hasFiles = async (table: TableRecord | undefined): Promise<boolean> =>
  table?.kind === "table" && (await loadTableFormat(table.format)).catalog.hasFiles;

/** A managed table's files are in the warehouse, and are removed when it is dropped. */
export const isManaged = async (table: TableRecord | undefined): Promise<boolean> =>
  table?.kind === "table" && !table.location && (await hasFiles(table));
