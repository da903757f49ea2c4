import { isWithin } from "../../../shared/storage/location.ts";
import type { TableLoader, TableSource } from "../analyzer/context.ts";
import type { StoredCatalog } from "../catalog/catalog.ts";
import { hasFiles } from "../catalog/formats.ts";
import type { StoredTable, TableRecord } from "../catalog/records.ts";
import { schemaOfTable } from "../catalog/records.ts";
import { fail, quoted } from "../common/errors.ts";
import { foldCase } from "../common/settings.ts";
import type { SourceContext } from "../connector/contexts.ts";
import type { ReadRequest } from "../connector/format.ts";
import { loadFormat } from "../connector/registry.ts";
import type { Table } from "../connector/table.ts";
import { UnboundedProvider } from "../providers/unbounded.ts";
import { openExternalTable } from "../session/external-tables.ts";
import type { SessionState } from "../session/state.ts";
import type { Read } from "../syntax/ast.ts";
import { columnsOf } from "../syntax/parser.ts";
import type { StructType } from "../types/data-type.ts";
import { withoutLengths } from "../types/data-type.ts";
import { openObjects } from "./rdd-rows.ts";

/** Opens the leaves of a query: through the catalog, through a format, or from the program's own data. */
export class SessionTableLoader implements TableLoader {
  readonly #state: SessionState;
  readonly #catalog: StoredCatalog;
  readonly #context: SourceContext;

  constructor(state: SessionState, catalog: StoredCatalog, context: SourceContext) {
    this.#state = state;
    this.#catalog = catalog;
    this.#context = context;
  }

  findTable(database: string, name: string): Promise<TableRecord | undefined> {
    return this.#catalog.findTable(database, name);
  }

  async openStored(table: StoredTable): Promise<Table> {
    const { options = {}, partitionedBy = [] } = table;
    const folder = this.#catalog.folderOf(table);
    const request: ReadRequest = {
      options,
      paths: (await hasFiles(table)) ? [folder] : [],
      schema: withoutLengths(schemaOfTable(table)) as StructType,
      catalogTable: { partitionedBy, isInWarehouse: isWithin(this.#catalog.warehouse, folder) },
    };
    return (await loadFormat(table.format, "read")).read(request, this.#context);
  }

  async open(source: TableSource): Promise<Table> {
    if (source.kind === "external") return openExternalTable(source);
    if (source.kind === "objects") return openObjects(source, this.#context);
    if (source.isStreaming) return this.#openStream(source);
    return (await loadFormat(source.format, "read")).read(this.#requestOf(source), this.#context);
  }

  async #openStream(read: Read): Promise<Table> {
    const { streamTables } = this.#state;
    if (streamTables.has(read)) return streamTables.get(read) as Table;
    const format = await loadFormat(read.format, "readStream");
    const request = this.#requestOf(read);
    const { schema, metadataColumns } = await format.readStream(request, this.#context);
    const provider = new UnboundedProvider(async (context) =>
      format.readStream({ ...request, settledSchema: schema }, context),
    );
    // Another action may have opened it meanwhile.
    if (!streamTables.has(read)) streamTables.set(read, { schema, metadataColumns, provider });
    return streamTables.get(read) as Table;
  }

  #requestOf({ paths, options = {}, schema: given, predicates }: Read): ReadRequest {
    const schema = given === undefined ? undefined : columnsOf(given);
    const names = schema?.fields.map(({ name }) => foldCase(this.#context.settings, name)) ?? [];
    const duplicate = names.find((name, index) => names.indexOf(name) < index);
    if (duplicate !== undefined)
      fail("COLUMN_ALREADY_EXISTS", `The schema has two columns named ${quoted(duplicate)}.`);
    return { paths, options, schema, predicates };
  }
}
