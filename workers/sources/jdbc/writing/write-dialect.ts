/** What a write needs of a database, beyond inserting rows. */
import type { Connection } from "../client/database.ts";

export interface TableFacts {
  /** The quoted name of the table's schema, or `undefined` if the catalog does not show the table. */
  readonly schema: string | undefined;
  /** Whether the table holds its own rows, unlike a view or a foreign table. */
  readonly isBaseTable: boolean;
  /** Whether an interrupted transaction is known to leave nothing in the table. */
  readonly isTransactional: boolean;
  readonly isPartitioned: boolean;
  /** A table that this one is a partition of, or inherits from. */
  readonly parent: string | undefined;
  /** A table that is a partition of this one, or inherits from it. */
  readonly child: string | undefined;
}

export const UNKNOWN_TABLE: TableFacts = {
  schema: undefined,
  isBaseTable: false,
  isTransactional: false,
  isPartitioned: false,
  parent: undefined,
  child: undefined,
};

/** Another table's foreign key. */
export interface Referrer {
  readonly table: string;
  /** The key's ON DELETE rule, such as CASCADE, or `undefined` if the user may not see it. */
  readonly onDelete: string | undefined;
}

/** Asks, on another connection, whether a transaction has committed. It returns `undefined` while that is undecided. */
export type CommitProbe = (connection: Connection) => Promise<boolean | undefined>;

export interface WriteDialect {
  inspect(table: string, connection: Connection): Promise<TableFacts>;
  referrers(table: string, connection: Connection): Promise<Referrer[]>;
  /** Lists the tables whose names begin with `kindling_`, in `schema` or else in the schema that new tables go to. */
  workTables(schema: string | undefined, connection: Connection): Promise<string[]>;
  /**
   * Creates an empty table with the SELECT's columns, and with `key` as its primary key. The MySQL dialect lacks this
   * method, since MySQL takes about as long to copy rows from another table as to receive them.
   */
  createStaging?(table: string, select: string, key: string, connection: Connection): Promise<void>;
  /**
   * Creates a table in which a transaction can leave a receipt. Only a database that cannot be asked about a
   * transaction's outcome needs this.
   */
  createReceipts?(table: string, connection: Connection): Promise<void>;
  /** This statement makes the connection give up on a table that another connection is using. */
  readonly shortLockTimeout: string;
  /** Begins a transaction in which nobody else can change what `fingerprint` and `deleteAll` have seen of the table. */
  beginOverwrite(table: string, isolation: string | undefined): string[];
  /** Returns a digest that changes whenever the table's rows do. */
  fingerprint(table: string, connection: Connection): Promise<string>;
  deleteAll(table: string, connection: Connection): Promise<void>;
  /**
   * Runs as the last step before COMMIT. Returns a probe for the commit's outcome, or `undefined` if there is no way to
   * learn it.
   */
  commitProbe(connection: Connection, receipts: string | undefined): Promise<CommitProbe | undefined>;
  /** Returns whether all that the transaction did is undone. */
  rollBack(connection: Connection): Promise<boolean>;
}
