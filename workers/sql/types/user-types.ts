import type { StructType } from "./data-type.ts";
import type { Values } from "./value.ts";

/** A type that another library adds to SQL, as Spark's UserDefinedType does. Inside a query, a value is a struct. */
export interface UserType<T = unknown> {
  /** The type's name in a schema, in lower case. */
  readonly name: string;
  readonly sqlType: StructType;
  /** The JVM and Python classes that Spark names in the schema of a Parquet file. */
  readonly className: string;
  readonly pythonClassName: string;
  isInstance(value: unknown): boolean;
  serialize(instance: T): Values;
  deserialize(fields: Values): T;
}

const registered: UserType[] = [];
export const USER_TYPES: readonly UserType[] = registered;

export function registerUserType<T>(type: UserType<T>): void {
  registered.push(type);
}

/** Finds the type of an object that a program has handed to SQL. */
export const userTypeOfInstance = (value: unknown): UserType | undefined =>
  USER_TYPES.find((type) => type.isInstance(value));
