/** Constants of a model, as columns of exactly these types. */
import { Column } from "../../sql/api/column.ts";
import { arrayOf, DOUBLE, STRING } from "../../sql/types/data-type.ts";

export const doubles = (values: ArrayLike<number>): Column =>
  new Column({ kind: "literal", type: arrayOf(DOUBLE), value: Array.from(values) });

export const text = (value: string): Column => new Column({ kind: "literal", type: STRING, value });
