import type { FunctionInfo } from "./program.ts";

/** Each getter reads one captured variable, in the order of the function's `captures`, and then its `this`. */
type Getters = () => readonly (() => unknown)[];
export type Part = "value" | "get" | "set";

export interface Tag {
  readonly id: number;
  readonly info: FunctionInfo;
  readonly getters: Getters | undefined;
}

/** A method of a class, which exists wherever the class does. */
export interface Member {
  readonly owner: object;
  readonly path: readonly string[];
}

/** What the driver knows of the functions that the program has made. */
export class Tags {
  readonly #functions: readonly FunctionInfo[];
  readonly #tags = new WeakMap<object, Tag>();
  readonly #members = new WeakMap<object, Member>();

  constructor(functions: readonly FunctionInfo[]) {
    this.#functions = functions;
  }

  of(value: object): Tag | undefined {
    return this.#tags.get(value);
  }

  memberOf(value: object): Member | undefined {
    return this.#members.get(value);
  }

  readonly tag = (id: number, made: { prototype?: object }, getters?: Getters): object => {
    const info = this.#functions[id] as FunctionInfo;
    this.#tags.set(made, { id, info, getters });
    if (info.form === "class") {
      this.#noteMembers(made, made, []);
      this.#noteMembers(made, made.prototype ?? {}, ["prototype"]);
    }
    return made;
  };

  readonly tagMethods = (
    object: object,
    methods: readonly [key: string, part: Part, id: number, Getters?][],
  ): object => {
    for (const [key, part, id, getters] of methods) {
      const method: unknown = Object.getOwnPropertyDescriptor(object, key)?.[part];
      // A later spread may have put another function under the key.
      if (typeof method === "function" && !this.#tags.has(method)) this.tag(id, method, getters);
    }
    return object;
  };

  #noteMembers(owner: object, holder: object, path: readonly string[]): void {
    for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
      if (typeof value === "function" && value !== owner) this.#members.set(value, { owner, path: [...path, key] });
    }
  }
}
