/** Floating-point numbers as Java writes and reads them. */

/** Rounds to significant digits as Java does. At a tie Java takes the even neighbour, and JavaScript the larger one. */
function roundHalfEven(value: number, digits: number): number {
  const longer = value.toExponential(digits);
  const isEvenTie = Number(longer) === value && /[02468]\.?5e/.test(longer);
  return Number(isEvenTie ? longer.replace("5e", "e") : value.toPrecision(digits));
}

/** Rounds a float to the fewest digits that identify it. Java always shows at least two, and picks the nearest two. */
function shortestFloat(value: number): number {
  let digits = 2;
  while (digits < 9 && Math.fround(Number(value.toPrecision(digits))) !== value) digits++;
  return roundHalfEven(value, digits);
}

export function doubleText(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? "-0.0" : "0.0";
  if (Math.abs(value) === Number.MIN_VALUE) return value < 0 ? "-4.9E-324" : "4.9E-324";
  if (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e7) return Number.isInteger(value) ? `${value}.0` : String(value);
  const [mantissa = "", exponent] = value.toExponential().split("e");
  return `${mantissa}${mantissa.includes(".") ? "" : ".0"}E${Number(exponent)}`;
}

export const floatText = (value: number): string =>
  doubleText(Number.isFinite(value) && value !== 0 ? shortestFloat(value) : value);

export function parseDouble(text: string): number | undefined {
  if (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?[fd]?$/i.test(text)) return Number.parseFloat(text);
  if (/^[+-]?inf(inity)?$/i.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  const [, sign, whole, fraction = "", power] = /^([+-]?)0x([\da-f]+)\.?([\da-f]*)p([+-]?\d+)[fd]?$/i.exec(text) ?? [];
  if (whole)
    return (sign === "-" ? -1 : 1) * Number(`0x${whole}${fraction}`) * 2 ** (Number(power) - 4 * fraction.length);
  return /^nan$/i.test(text) || /^[+-]NaN$/.test(text) ? Number.NaN : undefined;
}

/** Removes spaces and control characters from both ends, as a cast does before it parses text. */
export function trimmed(text: string): string {
  const isBlank = (at: number): boolean => text.charCodeAt(at) <= 0x20 || text.charCodeAt(at) === 0x7f;
  let start = 0;
  let end = text.length;
  while (start < end && isBlank(start)) start++;
  while (end > start && isBlank(end - 1)) end--;
  return text.slice(start, end);
}
