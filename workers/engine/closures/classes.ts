/** The program's classes that this process shares with others, each under a key that means the same in all. */
import { KindlingError } from "../../../shared/errors.ts";
import { programIfLoaded } from "../program/load.ts";
import { CannotTravel } from "./portable.ts";

export interface Class {
  readonly name: string;
  readonly prototype: object;
}

const byKey = new Map<string, Class>();
const keys = new Map<object, string>();
/** On the driver: the classes whose instances may be in the data, and which therefore go with every stage. */
export const sharedClasses = new Set<Class>();
const withPrivateFields = new WeakSet<object>();
const stateless = new WeakSet<object>([Object.prototype]);

/** Lets the instances of programs' subclasses of a library's class travel: all its state is in ordinary fields. */
export function allowSubclasses({ prototype }: Class): void {
  stateless.add(prototype);
}

export function registerClass(key: string, shared: Class, hasPrivateFields: boolean): void {
  byKey.set(key, shared);
  keys.set(shared.prototype, key);
  if (hasPrivateFields) withPrivateFields.add(shared.prototype);
}

/** The class's key; on the driver, one is given to any class of the program's that has none. */
export function keyOfClass(shared: Class): string | undefined {
  const info = programIfLoaded()?.tags.of(shared)?.info;
  if (info?.form === "class" && !keys.has(shared.prototype)) {
    registerClass(byKey.has(shared.name) ? `${shared.name}#${byKey.size}` : shared.name, shared, info.hasPrivateFields);
  }
  if (info?.form === "class") sharedClasses.add(shared);
  return keys.get(shared.prototype);
}

export const findClass = (key: string): Class | undefined => byKey.get(key);

export function classWithKey(key: string): Class {
  const found = byKey.get(key);
  if (found) return found;
  throw new KindlingError(
    "CLASS_NOT_FOUND",
    `The data holds instances of the class ${key}. Define a class of that name at the top level of the program.`,
  );
}

/** Shares the program's top-level classes, for data that another app may have written. */
export function shareTopLevelClasses(): void {
  for (const value of programIfLoaded()?.initial.values() ?? []) if (typeof value === "function") keyOfClass(value);
}

/** The key of the class whose instances have this prototype, provided that copying their fields copies them. */
export function keyOfInstances(prototype: object): string {
  const classOf = (link: object): Class | undefined => Object.getOwnPropertyDescriptor(link, "constructor")?.value;
  const name = classOf(prototype)?.name || Reflect.get(prototype, Symbol.toStringTag) || "an unnamed class";
  for (let link: object | null = prototype; link && !stateless.has(link); link = Object.getPrototypeOf(link)) {
    const owner = classOf(link);
    if (name === "Promise") throw new CannotTravel("a promise", "Await it first.");
    if (!owner || keyOfClass(owner) === undefined) {
      throw new CannotTravel(
        `an instance of ${name}${link === prototype ? "" : `, which extends ${owner?.name}`}`,
        "Only plain data and instances of the program's own classes, defined outside tasks, can be copied. " +
          "Convert it, or make it inside the function that uses it.",
      );
    }
    if (withPrivateFields.has(link)) {
      throw new CannotTravel(`an instance of ${name}, which has #private members`, "Use ordinary or `private` fields.");
    }
  }
  const key = keys.get(prototype);
  if (key === undefined) throw new CannotTravel(`an instance of ${name}`, "Use a subclass of it.");
  return key;
}
