import { configError } from "../../shared/config/tree.ts";
import { readText } from "./read-file.ts";

const ESCAPES: Readonly<Record<string, string>> = { t: "\t", n: "\n", r: "\r", f: "\f" };

/** Java's properties format, which spark-defaults.conf has. As in Spark, values are trimmed. */
export function readProperties(file: string): Record<string, string> {
  const lines = readText(file).split(/\r\n?|\n/);
  const settings = new Map<string, string>();
  for (let next = 0; next < lines.length; ) {
    const place = { file, line: next + 1 };
    let line = lines[next++]?.trimStart() ?? "";
    if (/^([#!]|$)/.test(line)) continue;
    while (/(?<!\\)(\\\\)*\\$/.test(line)) line = line.slice(0, -1) + (lines[next++]?.trimStart() ?? "");
    const unescaped = (text: string): string =>
      text.replace(/\\(u[0-9a-fA-F]{4}|.)/gs, (_, code: string) => {
        if (code === "u")
          throw configError(
            place,
            String.raw`"\u" must be followed by four hexadecimal digits. Write a backslash twice.`,
          );
        return code.length > 1 ? String.fromCharCode(Number.parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code);
      });
    const [, key = "", value = ""] = /^((?:[^\s=:\\]|\\.)*)\s*[=:]?(.*)$/s.exec(line) ?? [];
    if (key === "") throw configError(place, "Expected a setting's name before its value.");
    settings.set(unescaped(key), unescaped(value.trim()));
  }
  return Object.fromEntries(settings);
}
