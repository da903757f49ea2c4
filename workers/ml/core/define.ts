import type { Loading } from "./loading.ts";
import type { Param, Specs } from "./param.ts";
import type { Params } from "./params.ts";
import { KINDS, type Kind } from "./registry.ts";

/** What `define` gives a class for each parameter. Its interface of the same name extends this. */
export type Accessors<Values> = { readonly [Name in keyof Values]-?: Param<Exclude<Values[Name], undefined>> } & {
  [Name in keyof Values & string as `get${Capitalize<Name>}`]-?: () => Exclude<Values[Name], undefined>;
} & {
  [Name in keyof Values & string as `set${Capitalize<Name>}`]-?: <Self>(
    this: Self,
    value: Exclude<Values[Name], undefined>,
  ) => Self;
};

export interface Definition<Values, Data> {
  readonly name: string;
  /** Only if the saved layout is Spark's own: its package below `org.apache.spark.ml`, or "" for that one itself. */
  readonly sparkPackage?: string;
  readonly specs: Specs<Values>;
  readonly restore?: (loading: Loading) => Promise<Data>;
}

/** Makes a class one of the library's stages: with accessors, a name to be saved under, and a way to travel to tasks. */
export function define<Values extends object, Data>(
  type: new (given: Data) => Params<Values>,
  { name, sparkPackage, specs, restore }: Definition<NoInfer<Values>, NoInfer<Data>>,
): void {
  const sparkClass =
    sparkPackage === undefined ? undefined : ["org.apache.spark.ml", sparkPackage, name].filter(Boolean).join(".");
  KINDS.set(type, {
    name,
    sparkClass,
    specs: specs as Kind["specs"],
    restore,
    make: (given) => new type(given as Data),
  });
  for (const param of Object.keys(specs)) {
    const suffix = param.replace(/^./, (first) => first.toUpperCase());
    const members: PropertyDescriptorMap & ThisType<Params> = {
      [param]: {
        get(this: Params): Param {
          return this.getParam(param);
        },
      },
      [`get${suffix}`]: {
        value(this: Params): unknown {
          return this.getOrDefault(param);
        },
      },
      [`set${suffix}`]: {
        value(this: Params, value: unknown): Params {
          return this.set(param, value);
        },
      },
    };
    for (const [key, member] of Object.entries(members))
      if (!Object.hasOwn(type.prototype, key)) Object.defineProperty(type.prototype, key, member);
  }
}
