import { Conf } from "../../../shared/protocol/conf.ts";
import { checkName, checkSetting, checkSettings } from "../../../shared/settings/check.ts";
import { defaultOf, type Setting } from "../../../shared/settings/table.ts";
import { directsS3 } from "../../../shared/storage/s3a/names.ts";
import type { Driver } from "../../engine/driver/driver.ts";
import type { SparkContext } from "../../rdd/spark-context.ts";
import { fail } from "../common/errors.ts";
import type { Table, TableProvider } from "../connector/table.ts";
import type { UserFunction } from "../plans/user-function.ts";
import type { Read, Relation, TemporaryView } from "../syntax/ast.ts";

const cannotModify = (key: string): never =>
  fail("CANNOT_MODIFY_CONFIG", `${key} cannot change while an app runs. Set it when you submit the app.`);

const isStatic = (key: string, value: string, setting: Setting | undefined): boolean =>
  (setting?.kind === "honoured" && setting.isStatic) || directsS3(key, value);

/** What a session remembers between statements. It lives in the driver, and ends with it. */
export class SessionState {
  readonly driver: Driver;
  readonly context: SparkContext;
  readonly confValues = new Map<string, string>();
  database = "default";
  /** The map is replaced on every change, so that a DataFrame can keep the views that it was made with. */
  views: ReadonlyMap<string, TemporaryView> = new Map();
  readonly functions = new Map<string, UserFunction>();
  /** The keys are what is marked for caching: a DataFrame, a view's query, or a table's full name. */
  readonly caches = new Map<
    Relation | string,
    (TableProvider & { readonly isStale: boolean; discard(): void }) | undefined
  >();
  /** The location of each file that ADD FILE has added, by the file's name. */
  readonly addedFiles = new Map<string, string>();
  /** A stream keeps the columns that it had when it was first analyzed, whatever files arrive later. */
  readonly streamTables = new WeakMap<Read, Table>();

  constructor(context: SparkContext) {
    this.context = context;
    this.driver = context.driver;
    // An earlier release may have accepted the app with a setting that it ignored.
    checkSettings(this.driver.conf.values);
    this.resetConf(undefined);
  }

  get conf(): Conf {
    return new Conf(Object.fromEntries(this.confValues));
  }

  /** Returns a setting's value, or its default if it is not set. */
  confValue(key: string): string | undefined {
    return this.confValues.get(key) ?? defaultOf(key);
  }

  /** The format of a read, a write or a table that does not name one. */
  get defaultFormat(): string {
    return this.confValue("spark.sql.sources.default") as string;
  }

  setConf(key: string, value: string): void {
    const setting = checkSetting(new Conf({ ...this.conf.values, [key]: value }), key);
    if (isStatic(key, value, setting) && value !== this.confValue(key)) cannotModify(key);
    this.confValues.set(key, value);
  }

  unsetConf(key: string): void {
    const [setting, value] = [checkName(key), this.confValues.get(key)];
    if (value !== undefined && isStatic(key, value, setting)) cannotModify(key);
    this.confValues.delete(key);
  }

  /** Resets a setting to the value that the app started with. Without a key, it resets all settings. */
  resetConf(key: string | undefined): void {
    if (key !== undefined) checkName(key);
    for (const one of key === undefined
      ? [...this.confValues.keys(), ...Object.keys(this.driver.conf.values)]
      : [key]) {
      const first = this.driver.conf.text(one);
      if (first === undefined) this.confValues.delete(one);
      else this.confValues.set(one, first);
    }
  }

  /** Defines a temporary view, or drops it if `view` is undefined. Returns whether a view with this key existed. */
  setView(key: string, view: TemporaryView | undefined): boolean {
    const views = new Map(this.views);
    const old = this.views.get(key);
    if (view) views.set(key, view);
    else views.delete(key);
    this.views = views;
    if (!old) return false;
    if (old.isFromSql || !view) this.uncache(old.query);
    // Views from SQL look up their names on each use, so their cached rows may have come from the old view.
    this.emptyCaches([...views.values()].flatMap(({ query, isFromSql }) => (isFromSql ? query : [])));
    return true;
  }

  cache(key: Relation | string): void {
    if (!this.caches.has(key)) this.caches.set(key, undefined);
  }

  uncache(key: Relation | string): void {
    this.caches.get(key)?.discard();
    this.caches.delete(key);
  }

  /**
   * Discards cached rows, which any write may have made stale. Each cache stays marked, and fills again on its next
   * use.
   */
  emptyCaches(keys: readonly (Relation | string)[] = [...this.caches.keys()]): void {
    for (const key of keys.filter((one) => this.caches.has(one))) {
      this.caches.get(key)?.discard();
      this.caches.set(key, undefined);
    }
  }

  /** Binds a query to the current views and database, so that later changes to those do not affect it. */
  bound(input: Relation, args?: Extract<Relation, { kind: "bound" }>["args"]): Relation {
    return { kind: "bound", input, views: this.views, database: this.database, args };
  }
}
