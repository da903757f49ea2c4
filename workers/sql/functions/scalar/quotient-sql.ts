import type { DecimalType } from "../../types/data-type.ts";
import { decimalText, tenTo } from "../../types/decimal.ts";

/**
 * DuckDB divides decimals as doubles, so this template computes `$0 / $1` in integers, with one spare digit for the
 * cast to round by. It uses 64 bits if the types leave room, and otherwise 128. JavaScript handles the values that are
 * too large for that, and division by zero.
 */
export function quotientSql(dividend: DecimalType, divisor: DecimalType, result: DecimalType): string | undefined {
  const shift = result.scale + divisor.scale - dividend.scale + 1;
  const added = Math.max(shift, dividend.scale);
  const isNarrow = Math.max(dividend.precision + added, divisor.precision + divisor.scale, result.scale + 2) < 18;
  const [width, whole] = isNarrow ? [18, "BIGINT"] : [38, "HUGEINT"];
  const dividendDigits = Math.min(result.precision + 1 - shift, width - 1 - added) - dividend.scale;
  const divisorDigits = width - 1 - 2 * divisor.scale;
  if (shift < 0 || Math.min(dividendDigits, divisorDigits) < 0 || result.scale > width - 2) return undefined;

  const decimal = (text: string | bigint, scale: number): string => `'${text}'::DECIMAL(${width}, ${scale})`;
  const digitsOf = (sql: string, { scale }: DecimalType): string =>
    `CAST(${scale === 0 ? sql : `CAST(${sql} AS DECIMAL(${width}, ${scale})) * ${decimal(tenTo(scale), 0)}`} AS ${whole})`;
  const isBelow = (sql: string, digits: number, { precision, scale }: DecimalType): string[] =>
    precision - scale > digits ? [`abs(${sql}) < '${tenTo(digits)}'::DECIMAL(${precision}, ${scale})`] : [];
  const tests = ["$1 <> 0", ...isBelow("$0", dividendDigits, dividend), ...isBelow("$1", divisorDigits, divisor)];
  const quotient = `CAST((${digitsOf("$0", dividend)} * '${tenTo(shift)}'::${whole}) // ${digitsOf("$1", divisor)} AS DECIMAL(${width}, 0))`;
  const unit = decimal(decimalText(1n, result.scale + 1), result.scale + 1);
  return `CASE WHEN $0 IS NULL OR $1 IS NULL THEN NULL WHEN ${tests.join(" AND ")} THEN CAST(${quotient} * ${unit} AS $T) ELSE $js END`;
}
