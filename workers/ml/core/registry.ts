/** The library's kinds of stages, by the names that they are saved under. */
import type { Loading } from "./loading.ts";
import type { ParamSpec } from "./param.ts";
import type { Params } from "./params.ts";

export interface Kind {
  readonly name: string;
  /** Spark's full name of the class, if Spark reads what this saves and the reverse. */
  readonly sparkClass?: string | undefined;
  readonly specs: Readonly<Record<string, ParamSpec>>;
  /** `given` is a model's data. */
  readonly make: (given: unknown) => Params;
  /** Reads what `store` has written, and returns a model's data. */
  readonly restore?: ((loading: Loading) => Promise<unknown>) | undefined;
}

export const KINDS = new Map<object, Kind>();

/** That of the nearest of the library's classes. A program's own subclass of `Transformer` has none. */
export function kindOf(type: object | null): Kind | undefined {
  return type ? (KINDS.get(type) ?? kindOf(Object.getPrototypeOf(type))) : undefined;
}

export const kindNamed = (name: string): Kind | undefined =>
  KINDS.values().find((kind) => name === kind.sparkClass || name === savedName({ name: kind.name }));

export const savedName = ({ name, sparkClass }: Pick<Kind, "name" | "sparkClass">): string =>
  sparkClass ?? `kindling.ml.${name}`;
