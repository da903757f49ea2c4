import type { Relation } from "../syntax/ast.ts";
import { BOOLEAN, STRING, structOf } from "../types/data-type.ts";
import type { Values } from "../types/value.ts";

const NULLABLE_COLUMNS = ["comment", "info_value", "plan"];

/** Builds a command's result. Columns whose names begin with "is" are booleans, and all others are strings. */
export const resultOf = (names: readonly string[], rows: readonly Values[]): Relation => ({
  kind: "rows",
  schema: structOf(
    names.map((name) => ({
      name,
      type: /^is[A-Z]/.test(name) ? BOOLEAN : STRING,
      nullable: NULLABLE_COLUMNS.includes(name),
    })),
  ),
  rows,
});

export const NO_RESULT: Relation = resultOf([], []);
