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
  /** Replaced on every change, so that a DataFrame can keep the views that it was made with. */
  views: ReadonlyMap<string, TemporaryView> = new Map();
  readonly functions = new Map<string, UserFunction>();
  /** What is marked for caching: a DataFrame, a view's query, or a table's full name. */
  readonly caches = new Map<
    Relation | string,
    (TableProvider & { readonly isStale: boolean; discard(): void }) | undefined
  >();
  /** By name, the location of each file of ADD FILE. */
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

  /** What it is set to, or else its default. */
  confValue(key: string): string | undefined {
    return this.confValues.get(key) ?? defaultOf(key);
  }

  /** Of a read, a write or a table that names none. */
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

  /** Back to what the app started with. Without a key, all of them. */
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

  /** Returns whether there was one. */
  setView(key: string, view: TemporaryView | undefined): boolean {
    const views = new Map(this.views);
    const old = this.views.get(key);
    if (view) views.set(key, view);
    else views.delete(key);
    this.views = views;
    if (!old) return false;
    if (old.isFromSql || !view) this.uncache(old.query);
    // Views from SQL find their names anew, so their cached rows may have come from the old one.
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

  /** After a write, any cache may be out of date. Each stays marked, and fills again when it is next used. */
  emptyCaches(keys: readonly (Relation | string)[] = [...this.caches.keys()]): void {
    for (const key of keys.filter((one) => this.caches.has(one))) {
      this.caches.get(key)?.discard();
      this.caches.set(key, undefined);
    }
  }

  /** The query with the names meaning what they mean now. */
  bound(input: Relation, args?: Extract<Relation, { kind: "bound" }>["args"]): Relation {
    return { kind: "bound", input, views: this.views, database: this.database, args };
  }
}
