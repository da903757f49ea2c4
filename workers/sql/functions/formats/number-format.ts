/** The formats of `to_char` and `to_number`, such as `$999,999.99MI`. */
import { excerpt, fail } from "../../common/errors.ts";
import { type DecimalType, decimal, MOST_DIGITS } from "../../types/data-type.ts";
import { decimalText, magnitude, rescale } from "../../types/decimal.ts";

export interface NumberFormat {
  readonly text: string;
  readonly leadingSign: string;
  readonly leadingDollar: string;
  /** The digits and commas before the point. */
  readonly whole: string;
  readonly point: string;
  readonly fraction: string;
  readonly trailingDollar: string;
  readonly trailingSign: string;
  readonly type: DecimalType;
}

export function readNumberFormat(text: string): NumberFormat {
  const spelt = text.toUpperCase().replaceAll("G", ",").replaceAll("D", ".");
  const [
    ,
    leadingSign = "",
    leadingDollar = "",
    whole = "",
    point = "",
    fraction = "",
    trailingDollar = "",
    trailingSign = "",
  ] = /^(MI|S)?(\$)?([09]+(?:,[09]+)*)?(?:(\.)([09]*))?(\$)?(PR|MI|S)?$/.exec(spelt) ?? [];
  const precision = whole.replaceAll(",", "").length + fraction.length;
  if (precision === 0 || precision > MOST_DIGITS || trailingDollar || (leadingSign && leadingSign === trailingSign)) {
    fail(
      "INVALID_FORMAT",
      `${excerpt(text)} is not a number format. Its parts are, in order: MI or S, $, digits with commas, a point, digits, and PR, MI or S.`,
    );
  }
  return {
    text,
    leadingSign,
    leadingDollar,
    whole,
    point,
    fraction,
    trailingDollar,
    trailingSign,
    type: decimal(precision, fraction.length),
  };
}

export function formatNumber(digits: bigint, scale: number, format: NumberFormat): string {
  const { leadingSign, leadingDollar, whole, point, fraction, trailingSign } = format;
  const [before = "", after = ""] = decimalText(magnitude(digits), scale).replace(/^0+/, "").split(".");
  const significant = after.replace(/0+$/, "");
  const slots = whole.replaceAll(",", "").length;
  const overflows = before.length > slots || significant.length > fraction.length;
  const shown = [...(overflows ? "#".repeat(slots) : before).padStart(slots)];
  let body = "";
  for (const group of whole.split(",")) {
    const filled = shown.splice(0, group.length).join("");
    const padded =
      group.startsWith("0") || /[\d#]/.test(body) || (whole.startsWith("0") && body !== "")
        ? filled.replaceAll(" ", "0")
        : filled;
    const separator = /[\d#]$/.test(body) && !overflows ? "," : " ";
    body += (body === "" ? "" : separator) + padded;
  }
  if (point) body = body.replace(/ $/, fraction === "" || digits === 0n || before === "" ? "0" : " ");
  body +=
    (fraction === "" && point ? " " : point) +
    (overflows ? "#".repeat(fraction.length) : significant.padEnd(fraction.length, "0"));
  const isNegative = digits < 0n;
  const signOf = (kind: string): string => {
    if (kind === "") return "";
    if (isNegative) return "-";
    return kind === "S" ? "+" : " ";
  };
  const [, blanks = "", rest = ""] = /^( *)(.*)$/.exec(leadingDollar + body) ?? [];
  const isBracketed = trailingSign === "PR";
  if (isBracketed && !isNegative) return `${blanks}${rest}  `;
  const [opening, closing] = isBracketed ? ["<", ">"] : [signOf(leadingSign), signOf(trailingSign)];
  // As in Spark, a trailing sign moves left over blanks, up to the start if zero shows no digit.
  return (blanks + opening + rest).replace(/ *$/, (padding) => closing + padding);
}

export function numberParserOf(format: NumberFormat): (text: string) => bigint {
  const { leadingSign, leadingDollar, whole, point, fraction, trailingSign, type } = format;
  const signs = (kind: string): string => {
    if (kind === "S") return "([+-]?)";
    return kind === "MI" ? "(-?)" : "()";
  };
  const source = `^ *${trailingSign === "PR" ? "(<?)" : signs(leadingSign)}${leadingDollar && "\\$"}([\\d, ]*?)${point ? "(?:\\.(\\d*))?" : "()"}${trailingSign === "PR" ? "(>?)" : signs(trailingSign)} *$`;
  const [shape, wanted] = [new RegExp(source), whole.split(",").reverse()];
  const isPlain = /^9+$/.test(whole) && leadingDollar === "";
  const usual = isPlain ? new RegExp(`^\\d{1,${whole.length}}${point && `\\.\\d{${fraction.length}}`}$`) : undefined;
  return (text) => {
    if (usual?.test(text)) return BigInt(text.replace(".", ""));
    const [, opening, given, after = "", closing] = shape.exec(text) ?? [];
    const groups = given?.replaceAll(" ", "").split(",").reverse() ?? [];

    const fitsGroup = (group: string, index: number): boolean => {
      const { length } = groups[index] ?? "";
      return group.startsWith("0") ? length === group.length : length <= group.length;
    };
    const digits = groups.toReversed().join("") + after;
    const isValid =
      digits !== "" &&
      groups.length <= wanted.length &&
      wanted.every(fitsGroup) &&
      after.length <= fraction.length &&
      (opening === "<") === (closing === ">");
    if (!isValid)
      fail("INVALID_FORMAT.MISMATCH_INPUT", `${excerpt(text)} does not match the format ${excerpt(format.text)}.`);
    return rescale(BigInt(digits), after.length, type.scale) * (/[-<]/.test(`${opening}${closing}`) ? -1n : 1n);
  };
}
