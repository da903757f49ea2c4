/** Hive's TRANSFORM, MAP and REDUCE. */
import { STRING, type StructType, structOf } from "../types/data-type.ts";
import type { Node, RowFormat, Script } from "./ast.ts";
import type { Cursor } from "./cursor.ts";
import { seesTableAlias } from "./parse-aliases.ts";
import { parseType } from "./parse-types.ts";

const SEPARATORS = { field: "FIELDS", element: "COLLECTION ITEMS", mapKey: "MAP KEYS", line: "LINES" };

function parseRowFormat(c: Cursor): RowFormat {
  const format: Record<string, string> = {};
  if (c.accept("ROW", "FORMAT")) {
    if (c.sees("SERDE"))
      c.fail("UNSUPPORTED_FEATURE.TRANSFORM_NON_HIVE", "Kindling does not support TRANSFORM with SERDE.");
    c.expect("DELIMITED");
    for (const [name, words] of Object.entries(SEPARATORS))
      if (c.accept(...words.split(" "), "TERMINATED", "BY")) format[name] = c.string();
    if (c.accept("NULL", "DEFINED", "AS")) format.nullText = c.string();
    if ((format.line ?? "\n") !== "\n") c.fail("UNSUPPORTED_FEATURE", "LINES TERMINATED BY takes only '\\n'.");
    format.field ??= "\x01";
  }
  return { field: "\t", nullText: "\\N", ...format };
}

function parseOutput(c: Cursor): StructType {
  const fields = (): StructType =>
    structOf(c.list(() => ({ name: c.name(), type: seesTableAlias(c) || c.sees("MAP", "<") ? parseType(c) : STRING })));
  return c.sees("(") ? c.inParentheses(fields) : fields();
}

export function seesScript(c: Cursor): boolean {
  if (c.sees("MAP") || c.sees("REDUCE")) return true;
  return (
    c.sees("SELECT", "TRANSFORM", "(") && ["USING", "ROW", "RECORDWRITER"].includes(c.peek(c.afterParentheses(2)).key)
  );
}

export function parseScript(c: Cursor): { readonly items: Node[]; readonly script: Omit<Script, "input"> } {
  const { at } = c;
  const read = (): Node[] => {
    if (c.acceptOne("DISTINCT", "ALL"))
      c.fail("UNSUPPORTED_FEATURE.TRANSFORM_DISTINCT_ALL", "TRANSFORM takes no DISTINCT or ALL.");
    return c.expressions();
  };
  const items = c.accept("SELECT", "TRANSFORM") ? c.inParentheses(read) : c.next() && read();
  const inFormat = parseRowFormat(c);
  c.expect("USING");
  const command = c.string();
  const output = c.accept("AS") ? parseOutput(c) : undefined;
  return { items, script: { kind: "script", command, output, inFormat, outFormat: parseRowFormat(c), at } };
}
