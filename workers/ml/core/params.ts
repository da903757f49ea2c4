import { randomBytes } from "node:crypto";
import { didYouMean } from "../../../shared/suggest.ts";
import { CannotTravel, portable, type Recipe, TRAVEL } from "../../engine/closures/portable.ts";
import { callOf, check, misuse } from "../../rdd/common/arguments.ts";
import { loadStage } from "./loading.ts";
import { Param, type ParamMap, type ParamSpec } from "./param.ts";
import { KINDS, type Kind, kindNamed, kindOf, savedName } from "./registry.ts";
import { MLWriter, type Saving } from "./saving.ts";

const remade = portable("ml.stage", (name: string, uid: string, given: Map<string, unknown>, data: unknown) =>
  (kindNamed(name) as Kind).make(data).adopt(uid, given),
);

/**
 * Whatever has parameters. Give them to the constructor as one object, or with `setRegParam` and its like. Each is also
 * a property, such as `lr.regParam`, by which a grid names it.
 */
export abstract class Params<Values extends object = object> {
  readonly #given = new Map<string, unknown>();
  readonly #params = new Map<string, Param>();
  #uid = `${this.#name}_${randomBytes(6).toString("hex")}`;

  constructor(given: Partial<Values> = {}) {
    this.setParams(given);
  }

  /** Reads what `save` has written. */
  static async load<T extends Params>(this: { readonly prototype: T }, path: string): Promise<T> {
    // biome-ignore lint/complexity/noThisInStatic: it is the subclass that was asked
    return (await loadStage(callOf("load"), path, this)) as T;
  }

  get uid(): string {
    return this.#uid;
  }

  get params(): Param[] {
    return Object.keys(this.#specs)
      .sort()
      .map((name) => this.getParam(name));
  }

  /** @internal Each parameter's value or default. */
  get values(): Values {
    return Object.fromEntries(
      Object.keys(this.#specs).map((name) => [name, this.#given.get(name) ?? this.#defaultOf(name)]),
    ) as Values;
  }

  /** @internal Those that have been set. */
  get given(): ReadonlyMap<string, unknown> {
    return this.#given;
  }

  hasParam(paramName: string): boolean {
    return Object.hasOwn(this.#specs, paramName);
  }

  getParam(paramName: string): Param {
    if (!this.#params.has(paramName))
      this.#params.set(paramName, new Param(this.#uid, paramName, this.#specOf(paramName).doc));
    return this.#params.get(paramName) as Param;
  }

  isSet(param: Param | string): boolean {
    return this.#given.has(this.#nameOf(param));
  }

  isDefined(param: Param | string): boolean {
    return this.isSet(param) || this.#defaultOf(this.#nameOf(param)) !== undefined;
  }

  getOrDefault<T>(param: Param<T> | string): T {
    const name = this.#nameOf(param);
    const value = this.#given.get(name) ?? this.#defaultOf(name);
    if (value === undefined) throw misuse(callOf(this.#name), `needs the parameter ${name}.`);
    return value as T;
  }

  set<T>(param: Param<T> | string, value: T): this {
    const name = this.#nameOf(param);
    const spec = this.#specOf(name);
    const parsed = spec.parse(value);
    if (parsed === undefined) check(callOf(this.#name), false, `${name} to be ${spec.expected}`, value);
    this.#given.set(name, parsed);
    return this;
  }

  setParams(given: Partial<Values>): this {
    if (typeof given !== "object" || Array.isArray(given) || !given)
      check(callOf(this.#name), false, "its parameters as one object", given);
    for (const [name, value] of Object.entries(given)) if (value !== undefined) this.set(name, value);
    return this;
  }

  clear(param: Param | string): this {
    this.#given.delete(this.#nameOf(param));
    return this;
  }

  explainParam(param: Param | string): string {
    const name = this.#nameOf(param);
    const notes = Object.entries({ default: this.#defaultOf(name), current: this.#given.get(name) }).flatMap(
      ([label, value]) => (value === undefined ? [] : `${label}: ${value}`),
    );
    return `${name}: ${this.#specOf(name).doc} (${notes.join(", ") || "undefined"})`;
  }

  explainParams(): string {
    return this.params.map((param) => this.explainParam(param)).join("\n");
  }

  extractParamMap(): Map<Param, unknown> {
    return new Map(this.params.flatMap((param) => (this.isDefined(param) ? [[param, this.getOrDefault(param)]] : [])));
  }

  /** With the same uid, and those values of `extra` that are for it. */
  copy(extra: ParamMap = new Map()): this {
    const kind = KINDS.get(this.constructor);
    // A program's own stage has no parameters of the library's to change, and may hold anything.
    if (!kind) return this;
    const own = extra
      .entries()
      .flatMap(([{ parent, name }, value]) => (parent === this.#uid ? [[name, value] as const] : []));
    return kind.make(this.fitted).adopt(this.#uid, [...this.#given, ...own]) as this;
  }

  /** Fails if the path exists. `write().overwrite().save(path)` replaces it. */
  save(path: string): Promise<void> {
    return this.write().save(path);
  }

  write(): MLWriter {
    return new MLWriter(this);
  }

  toString(): string {
    return this.#uid;
  }

  /** @internal Takes another's uid, and those of its values that it has parameters for. */
  adopt(uid: string, given: Iterable<readonly [string, unknown]>): this {
    this.#uid = uid;
    this.#params.clear();
    for (const [name, value] of given) if (this.hasParam(name)) this.set(name, value);
    return this;
  }

  /** @internal What a model has learnt. */
  get fitted(): unknown {
    return undefined;
  }

  /** @internal Writes all but its parameters. */
  async store(_saving: Saving): Promise<void> {}

  /** @internal */
  [TRAVEL](): Recipe {
    const kind = KINDS.get(this.constructor);
    if (!kind) throw new CannotTravel(`the stage ${this.#name}`, "Copy what the function needs into a variable.");
    return remade.recipe(savedName(kind), this.#uid, this.#given, this.fitted);
  }

  get #name(): string {
    return KINDS.get(this.constructor)?.name ?? this.constructor.name;
  }

  get #specs(): Kind["specs"] {
    return kindOf(this.constructor)?.specs ?? {};
  }

  #specOf(name: string): ParamSpec {
    if (this.hasParam(name)) return this.#specs[name] as ParamSpec;
    const names = Object.keys(this.#specs);
    throw misuse(
      callOf(this.#name),
      `has no parameter "${name}".${didYouMean(name, names) || ` It has ${names.join(", ")}.`}`,
    );
  }

  #nameOf(param: Param | string): string {
    if (param instanceof Param && param.parent !== this.#uid)
      throw misuse(callOf(this.#name), `has no parameter ${param}.`);
    return this.getParam(param instanceof Param ? param.name : param).name;
  }

  #defaultOf(name: string): unknown {
    return name === "outputCol" ? `${this.#uid}__output` : this.#specOf(name).default;
  }
}
