/**
 * The tables that a write creates for itself, beside the user's. Each name says when and by which driver the table was
 * created.
 */
import { hash } from "node:crypto";
import { randomId } from "../../../../shared/protocol/ids.ts";
import { Unavailable } from "../../../engine/failures.ts";
import type { Run } from "../../../engine/run.ts";
import type { Connection } from "../client/database.ts";
import { retrying, runAll, type WriteTarget } from "./target.ts";

/**
 * A write that takes longer than this may have its tables dropped by another write's cleanup. It then fails, and
 * changes nothing.
 */
const ABANDONED_AFTER_MS = 7 * 86_400_000;
const NAME = /^kindling_(?:staging|receipts|new|old)_(\d{10})_([0-9a-f]{8})_(\d+)_[0-9a-z]{8}$/;

export class WorkTables {
  readonly #target: WriteTarget;
  readonly #schema: string | undefined;
  readonly #app: string;
  readonly #attempt: number;
  readonly #made: string[] = [];

  constructor(target: WriteTarget, schema: string | undefined, { appId, attempt }: Run) {
    this.#target = target;
    this.#schema = schema;
    this.#app = hash("sha256", appId).slice(0, 8);
    this.#attempt = attempt;
  }

  /** Returns a name for a temporary table. `dropAll` drops the table, or a later write does if this driver dies. */
  newName(role: "staging" | "receipts" | "new" | "old"): string {
    this.#made.push(this.#nameFor(role));
    return this.#made.at(-1) as string;
  }

  /**
   * Creates a table that the write can do without. Returns `undefined` if the database refuses, as it does for a user
   * who may not CREATE.
   */
  async tryCreate(
    role: "staging" | "receipts",
    create: (table: string, connection: Connection) => Promise<void>,
  ): Promise<string | undefined> {
    return retrying(async () => {
      const table = this.newName(role);
      await this.#target.connect((connection) => create(table, connection));
      return table;
    }).catch((error: unknown) => (error instanceof Unavailable ? Promise.reject(error) : undefined));
  }

  /**
   * Returns a name for a table that may hold somebody's only copy of some rows, and so is never cleaned up
   * automatically.
   */
  newKeptName(): string {
    return this.#nameFor("kept");
  }

  /** Drops this write's tables, and those that dead drivers have left. What cannot go now is left to a later write. */
  async dropAll(): Promise<void> {
    const { connect, dialect } = this.#target;
    await connect(async (connection) => {
      await runAll(connection, [dialect.shortLockTimeout]);
      const found = await dialect.workTables(this.#schema, connection).catch(() => []);
      const abandoned = found.filter((name) => this.#isAbandoned(name)).map((name) => this.#qualified(name));
      for (const table of [...this.#made, ...abandoned])
        await connection.run(`DROP TABLE IF EXISTS ${table}`).catch(() => {});
    }).catch(() => {});
  }

  #isAbandoned(name: string): boolean {
    const [, seconds, app, attempt] = NAME.exec(name) ?? [];
    const isOfEarlierDriver = app === this.#app && Number(attempt) < this.#attempt;
    return isOfEarlierDriver || Date.now() - 1000 * Number(seconds) > ABANDONED_AFTER_MS;
  }

  #nameFor(role: string): string {
    const seconds = Math.floor(Date.now() / 1000);
    return this.#qualified(`kindling_${role}_${seconds}_${this.#app}_${this.#attempt}_${randomId(8).toLowerCase()}`);
  }

  #qualified(name: string): string {
    return this.#schema ? `${this.#schema}.${name}` : name;
  }
}
