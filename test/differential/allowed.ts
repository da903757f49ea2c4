/** The differences that SQL leaves open, and those that docs/from-spark.md lists as deliberate. */
import { columnTexts } from "../support/schemas.ts";
import { ALLOWED_TEXT } from "./allowed-text.ts";
import type { Finding } from "./examine.ts";

export type Allowances = Readonly<Record<string, (finding: Finding) => boolean>>;

const sqlOf = ({ statements }: Finding): string => statements.at(-1);
const causeOf = ({ error, message }: Finding["ours"]): string => (error ? `${error} ${message}` : "");
const MOMENTS = /^(try_)?(sum|avg|mean|var|std|covar|corr|regr_|skewness|kurtosis)/;

/**
 * Rounding decides the answer where a large value swallows a small one, where a sum leaves the range of doubles, and
 * where two values differ only in their last bit.
 */
function isIllConditioned(finding: Finding): boolean {
  const numbers = sqlOf(finding).matchAll(/'-?([\d.e-]+|Infinity|NaN)' AS (?:DOUBLE|FLOAT|DECIMAL)|(\d{9,})/g);
  const sizes = Array.from(numbers, ([, fraction, whole]) => Number(fraction ?? whole)).filter((size) => size !== 0);
  const isNeighbour = (a: number, b: number): boolean => a !== b && Math.abs(a - b) < 1e-15 * Math.abs(a);
  return sizes.some((size) => !(size < 1e9 && size > 1e-9) || sizes.some((other) => isNeighbour(size, other)));
}

const OPEN: Allowances = {
  "the order of a sum of doubles": (finding) =>
    finding.verdict === "other rows" &&
    MOMENTS.test(finding.subject) &&
    finding.ours.types.at(-1) === "double" &&
    isIllConditioned(finding) &&
    finding.ours.rows.length === finding.theirs.rows.length,
  "whether a sum overflows on its way": (finding) =>
    /^(try_)?(sum|avg|mean)$/.test(finding.subject) &&
    (/OVERFLOW|OUT_OF_RANGE/.test(causeOf(finding.theirs)) || /NULL/.test(String(finding.theirs.rows))) &&
    /922337203685477580|106751991|178956970|9{20}/.test(sqlOf(finding)) &&
    !finding.ours.error,
  "whether the arguments beside a NULL are computed": (finding) => {
    const [failed, answered] = finding.ours.error ? [finding.ours, finding.theirs] : [finding.theirs, finding.ours];
    const isOneCall = finding.cases === 1 && /^(\d+\t)?NULL$/.test(String(answered.rows));
    const [call, rows = ""] = sqlOf(finding).split(" FROM VALUES ");
    const hasNull = (text: string): boolean => /(?<!')\bNULL\b/.test(text);
    const hasConstantNull = rows !== "" && rows !== "(0)" && hasNull(call);
    return failed.error === "CAST_INVALID_INPUT" && (hasConstantNull || (isOneCall && hasNull(call + rows)));
  },
  "the digits that Java 17 adds to a float": (finding) =>
    finding.verdict === "other rows" &&
    finding.cases === 1 &&
    !/float|double|boolean|decimal|timestamp/.test(finding.ours.types.at(-1)) &&
    /'-?(214748364[89]|9007199254740993)' AS FLOAT/.test(sqlOf(finding)) &&
    !/^(cast|hash|xxhash64|tinyint|smallint|int|bigint|ceil|floor)/.test(finding.subject),
  "the release of Unicode's names for zones": ({ ours, theirs }) =>
    !ours.error &&
    !theirs.error &&
    String(ours.rows).replaceAll("Samoa", "Apia") === String(theirs.rows) &&
    /Apia/.test(String(theirs.rows)),
  "whether a constant is computed for no row": ({ verdict, theirs, statements }) =>
    verdict === "answered" && theirs.error === "CAST_INVALID_INPUT" && statements[0].includes("FILTER (WHERE id < 0)"),
  "Spark's interpreter and its generated code disagree": (finding) =>
    finding.subject === "levenshtein" &&
    /NULL/.test(String(finding.ours.rows)) &&
    /-1/.test(String(finding.theirs.rows)),
};

const DELIBERATE: Allowances = {
  "percentile_approx does not round its values to doubles": (finding) =>
    /^(approx_percentile|percentile_approx)$/.test(finding.subject) &&
    finding.verdict === "other rows" &&
    /9999-12-31 23|\d{16}L|'-?[\d.]{17,}' AS DECIMAL|106751991/.test(sqlOf(finding)),
  "a time has six digits of a second": ({ verdict, theirs }) =>
    verdict === "other rows" && theirs.types.at(-1) === "time(6)" && /:\d\d\.\d{7}/.test(String(theirs.rows)),
  "a decimal keeps more than 34 digits": (finding) =>
    /^(abs|u-|negative|(try_)?(to_)?timestamp(_ltz)?$|cast from (decimal|array|map|struct))/.test(finding.subject) &&
    /'-?[\d.]{35,}' AS DECIMAL/.test(sqlOf(finding)) &&
    (finding.verdict === "other rows" || /rounded half up/.test(causeOf(finding.theirs))),
  "a try_ function does not fail on its own account": ({ subject, verdict, ours, theirs }) =>
    subject.startsWith("try_") && verdict === "answered" && !theirs.isRejected && /NULL$/.test(ours.rows[0]),
  "a function that gives NULL where Spark's fails is nullable": ({ subject, verdict, ours, theirs }) =>
    verdict === "other schema" &&
    /^((try_)?make_timestamp(_ltz)?|try_to_(date|timestamp))$/.test(subject) &&
    columnTexts(theirs.schema).every((text, index) =>
      [text, text.replace(/!$/, "")].includes(columnTexts(ours.schema)[index]),
    ),
  "the parts of an UNPIVOT's value are nullable if they are in any column": ({ subject, verdict, ours, theirs }) =>
    verdict === "other schema" &&
    subject === "query: unpivot" &&
    /<.*!/.test(String(columnTexts(theirs.schema).at(-1))) &&
    String(columnTexts(ours.schema)).replaceAll("!", "") === String(columnTexts(theirs.schema)).replaceAll("!", ""),
  "printf shows a value, not its internal form": (finding) =>
    /^(printf|format_string)$/.test(finding.subject) &&
    /DATE|TIME|INTERVAL|X'|array\(|map\(|named_struct\(/.test(sqlOf(finding)),
  "a fraction of a second may follow digits": (finding) =>
    /'yyyyMMddHHmmssSSS'/.test(sqlOf(finding)) && /'20240229123456789'/.test(sqlOf(finding)) && !finding.ours.error,
  "no match of a regular expression begins inside a character": (finding) =>
    finding.verdict === "other rows" &&
    (sqlOf(finding).includes("\\\\B") ||
      (finding.subject === "split" && String(finding.theirs.rows).includes('"?","?"'))) &&
    /[\u{10000}-\u{10ffff}]/u.test(sqlOf(finding)),
  "stack takes a column of untyped NULLs as it takes the constant": ({ verdict, theirs, statements }) =>
    verdict === "answered" &&
    String(theirs.error).endsWith("STACK_COLUMN_DIFF_TYPES") &&
    /VALUES \(.*, NULL[,)]/.test(statements[0]),
  "a look-behind may hold a repeated group": ({ verdict, theirs, statements }) =>
    verdict === "answered" &&
    /^INVALID_PARAMETER_VALUE.PATTERN|Look-behind group does not have/.test(causeOf(theirs)) &&
    /\(\?<[=!]/.test(statements[0]),
  "a folder's value is kept as text, or read as a cast reads it": ({ subject, verdict, ours, theirs }) =>
    /partitions$/.test(subject) &&
    (verdict === "answered"
      ? theirs.error === "INVALID_PARTITION_VALUE"
      : verdict === "other types" && ours.types.at(-1) === "string" && /^(void|time\()/.test(theirs.types.at(-1))),
  "width_bucket does not wrap around": (finding) =>
    finding.subject === "width_bucket" && finding.verdict === "other rows" && /e30\d/i.test(sqlOf(finding)),
  "an overflow that Spark overlooks is an error": ({ subject, ours, theirs }) =>
    subject === "try_to_timestamp"
      ? /NULL$/.test(String(ours.rows)) && /-290308-|\+294247-/.test(String(theirs.rows))
      : /^(from_unixtime|query: range of numbers)$/.test(subject) &&
        /OVERFLOW|offset cannot be NULL/.test(causeOf(ours)),
};

const ALLOWED: Allowances = { ...OPEN, ...DELIBERATE, ...ALLOWED_TEXT };

export const allowanceFor = (finding: Finding): string | undefined =>
  Object.keys(ALLOWED).find((name) => ALLOWED[name](finding));
