/** Constants as columns of exactly these types. */
import { Column } from "../../sql/api/column.ts";
import * as T from "../../sql/types/data-type.ts";
import type { Value } from "../../sql/types/value.ts";

const constant = (type: T.DataType, value: Value): Column => new Column({ kind: "literal", type, value });

export const string = (value: string): Column => constant(T.STRING, value);
export const boolean = (value: boolean): Column => constant(T.BOOLEAN, value);
export const int = (value: number): Column => constant(T.INT, value);
export const double = (value: number): Column => constant(T.DOUBLE, value);
export const strings = (values: readonly string[]): Column => constant(T.arrayOf(T.STRING), values);
export const doubles = (values: ArrayLike<number> | null): Column =>
  constant(T.arrayOf(T.DOUBLE), values && Array.from(values));
