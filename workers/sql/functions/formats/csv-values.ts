/** Between the fields of CSV and typed values. */
import { attempt } from "../../errors.ts";
import type { Settings } from "../../settings.ts";
import { parseDate, parseTimestamp } from "../../time/datetime-text.ts";
import { UTC } from "../../time/zones.ts";
import { widerType } from "../../types/coercion.ts";
import * as T from "../../types/data-type.ts";
import { fits } from "../../types/integers.ts";
import { parseDouble } from "../../types/number-text.ts";
import type { Convert } from "../../types/value.ts";
import { atomReader, malformed, type Options, plainNumberOf } from "./text-options.ts";

const specialNumbers = (options: Options): Map<string, number> =>
  new Map([
    [options.get("nanvalue") ?? "NaN", Number.NaN],
    [options.get("positiveinf") ?? "Inf", Infinity],
    [options.get("negativeinf") ?? "-Inf", -Infinity],
  ]);

/** It throws a `SqlError` for text that is no such value. */
export function fieldReader(type: T.DataType, options: Options, settings: Settings): Convert<string> {
  const read = atomReader(type, options, settings);
  const special = specialNumbers(options);
  if (type.kind === "boolean") return (text) => (/^(true|false)$/i.test(text) ? read(text) : malformed());
  if (!T.isNumeric(type)) return read;
  const plain = plainNumberOf(options, type);
  if (T.isFloating(type)) return (text) => special.get(text) ?? read(plain(text) ?? malformed());
  return (text) => {
    if (type.kind === "int" && /^\d{1,9}$/.test(text)) return Number(text);
    const number = plain(text) ?? malformed();
    return T.isIntegral(type) && /\s/.test(number) ? malformed() : read(number);
  };
}

/** The narrowest type that holds a field. */
export function fieldTyper(options: Options, settings: Settings): (text: string) => T.DataType {
  const plain = plainNumberOf(options, T.DOUBLE);
  const special = specialNumbers(options);
  const tester = (type: T.DataType, option: string, usual: (text: string) => boolean): ((text: string) => boolean) => {
    const read = atomReader(type, options, settings);
    return options.has(option) ? (text) => attempt(() => read(text)) !== undefined : usual;
  };
  const isDate = tester(
    T.DATE,
    "dateformat",
    (text) => /^\d{4}-\d\d-\d\d$/.test(text) && parseDate(text) !== undefined,
  );
  const isInstant = tester(T.TIMESTAMP, "timestampformat", (text) => parseTimestamp(text, UTC, 0n) !== undefined);
  const prefersDate = !/^false$/i.test(options.get("preferdate") ?? "");
  return (text) => {
    const number = plain(text) ?? "";
    if (/^[+-]?\d+$/.test(number)) {
      const whole = number.length < 10 ? T.INT : [T.INT, T.BIGINT].find((type) => fits(BigInt(number), type));
      return whole ?? (number.length <= T.MOST_DIGITS ? T.decimal(number.replace(/\D/, "").length, 0) : T.DOUBLE);
    }
    if (special.has(text) || parseDouble(number.trim()) !== undefined) return T.DOUBLE;
    if (prefersDate && isDate(text)) return T.DATE;
    return isInstant(text) ? T.TIMESTAMP : /^(true|false)$/i.test(text) ? T.BOOLEAN : T.STRING;
  };
}

/** A type for texts that were each found to have one of these. */
export const widerText = (a: T.DataType, b: T.DataType): T.DataType =>
  a === b ? a : (widerType(a, b, { ansi: false, promotesStrings: false }) ?? T.STRING);
