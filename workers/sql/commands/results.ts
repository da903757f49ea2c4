import type { Relation } from "../syntax/ast.ts";
import { BOOLEAN, STRING, structOf } from "../types/data-type.ts";
import type { Values } from "../types/value.ts";

const NULLABLE_COLUMNS = ["comment", "info_value", "plan"];

/** A command's answer. Its columns are strings, but for those whose names begin with "is". */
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
