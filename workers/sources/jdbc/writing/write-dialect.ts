/** What a write needs of a database, beyond inserting rows. */
import type { Connection } from "../client/database.ts";

export interface TableFacts {
  /** Quoted. None if the catalog does not show the table. */
  readonly schema: string | undefined;
  /** It holds its own rows, unlike a view or a foreign table. */
  readonly isBaseTable: boolean;
  /** A transaction that is cut off is known to leave nothing in it. */
  readonly isTransactional: boolean;
  readonly isPartitioned: boolean;
  /** A table that it is a partition of or inherits from. */
  readonly parent: string | undefined;
  /** A table that is a partition of it or inherits from it. */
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
  /** Such as CASCADE. None if the user may not see it. */
  readonly onDelete: string | undefined;
}

/** Asks, on another connection, whether a transaction has committed. It gives nothing while that is undecided. */
export type CommitProbe = (connection: Connection) => Promise<boolean | undefined>;

export interface WriteDialect {
  inspect(table: string, connection: Connection): Promise<TableFacts>;
  referrers(table: string, connection: Connection): Promise<Referrer[]>;
  /** The names that begin with `kindling_` in this schema, or in the one that new tables go to. */
  workTables(schema: string | undefined, connection: Connection): Promise<string[]>;
  /**
   * Makes an empty table with the SELECT's columns, and with `key` as its primary key. MySQL has none, since it takes
   * about as long to copy rows from another table as to receive them.
   */
  createStaging?(table: string, select: string, key: string, connection: Connection): Promise<void>;
  /** For a database that cannot be asked about a transaction: makes a table in which one can leave a receipt. */
  createReceipts?(table: string, connection: Connection): Promise<void>;
  /** Makes the connection's statements give up on a table that another is using. */
  readonly shortLockTimeout: string;
  /** Begins a transaction in which nobody else can change what `fingerprint` and `deleteAll` have seen of the table. */
  beginOverwrite(table: string, isolation: string | undefined): string[];
  /** Changes when the table's rows do. */
  fingerprint(table: string, connection: Connection): Promise<string>;
  deleteAll(table: string, connection: Connection): Promise<void>;
  /** The last step before COMMIT. None if the outcome will not be known. */
  commitProbe(connection: Connection, receipts: string | undefined): Promise<CommitProbe | undefined>;
  /** Returns whether all that the transaction did is undone. */
  rollBack(connection: Connection): Promise<boolean>;
}
