/** Where Kindling departs from Spark on CSV, JSON and text. docs/data.md has a line for each. */
import { attempt } from "../../workers/sql/common/errors.ts";
import { marksOf } from "../../workers/sql/functions/formats/csv-marks.ts";
import { CsvScanner } from "../../workers/sql/functions/formats/csv-syntax.ts";
import { dialectOf, isOfKind, readFirstJson } from "../../workers/sql/functions/formats/json-syntax.ts";
import type { Finding } from "./examine.ts";

const LITERAL = "'((?:[^'\\\\]|\\\\.)*)'";
const unquoted = (text: string): string =>
  text.replace(/\\u(.{4})|\\(.)/g, (_, hex, char) => char ?? String.fromCharCode(Number.parseInt(hex, 16)));

/** What a finding has read or written, and how. */
function caseOf(finding: Finding) {
  const sql = finding.statements.join("\n");
  const literals = [...sql.matchAll(new RegExp(LITERAL, "g"))].map(([, text]) => unquoted(text));
  const [list = ""] = /(?:OPTIONS |map)\((?:'?[a-zA-Z]+'?,? '(?:[^'\\]|\\.)*'(?:, )?)+\)/.exec(sql) ?? [];
  const pairs = [...list.matchAll(new RegExp(`(\\w+)'?,? ${LITERAL}`, "g"))];
  const options = new Map(pairs.map(([, name, value]) => [name.toLowerCase(), unquoted(value)]));
  const files = Object.values(finding.files ?? {}).map((content) => String(content).replace(/^\ufeff/, ""));
  const linesOf = (text: string) => text.split(options.get("linesep") ?? /\r\n?|\n/);
  const [ours, theirs] = [finding.ours, finding.theirs].map(({ rows, error, message }) =>
    String(rows ?? error + message),
  );
  return {
    ...finding,
    sql,
    schema: `${finding.theirs.types} ${finding.theirs.rows?.[0]}`,
    options,
    files,
    lines: files.length > 0 ? files.flatMap(linesOf) : literals,
    ours,
    theirs,
    linesOf,
  };
}

type Case = ReturnType<typeof caseOf>;
const about = (subject: RegExp, test: (one: Case) => boolean) => (finding: Finding) =>
  subject.test(finding.subject) && test(caseOf(finding));

const READS_CSV = /read csv|from_csv|schema_of_csv/;
const READS_JSON = /read json|from_json/;

/** Each line on its own, as Spark takes it. */
const recordsOf = ({ lines, options }: Case) =>
  lines.map((line) => {
    const scanner = attempt(() => new CsvScanner(line, marksOf(options, { isOneLine: true })));
    return { fields: scanner?.record() ?? [], isBroken: scanner?.isBroken, line };
  });
const quoteOf = ({ options }: Case): string => options.get("quote") ?? '"';
const jsonOf = (text: string, { options }: Case) => readFirstJson(text, dialectOf(options));
const inMillis = (text: string): string => text.replace(/(T\d\d:\d\d:\d\d\.\d{3})\d{3}/g, "$1");
const showsMalformed = ({ sql, options, schema }: Case): boolean =>
  options.has("mode") || /corrupt/i.test(sql + schema);

export const ALLOWED_TEXT: Readonly<Record<string, (finding: Finding) => boolean>> = {
  "a file of only blanks has no columns": about(
    /read csv/,
    ({ verdict, files, ours }) =>
      verdict === "other types" && files.every((text) => text.trim() === "") && !/_c0/.test(ours),
  ),
  "a file that its options do not fit is an error that names one": about(/file: read/, ({ ours }) =>
    /^FAILED_READ_FILE.*[Ss]et the option (sep|skipRows|multiLine|enforceSchema) /s.test(ours),
  ),
  "a byte order mark is no part of the text": about(/file: read/, ({ theirs }) => /(^|"|,)\ufeff/.test(theirs)),
  "the column for malformed records can be read alone": about(/file: read/, ({ theirs }) =>
    theirs.includes("QUERY_ONLY_CORRUPT_RECORD_COLUMN"),
  ),
  "a separator cannot hold the quote": about(
    /csv/,
    ({ options, ours }) =>
      options.get("sep") === "\\'" && options.get("quote") === "'" && ours.startsWith("INVALID_OPTIONS"),
  ),
  "a wrong sep is refused even if every row is NULL": about(
    /_csv/,
    ({ options, ours }) => options.get("sep") === "\\x" && ours.startsWith("INVALID_DELIMITER_VALUE"),
  ),
  "doubled quotes are one quote": about(READS_CSV, (one) =>
    recordsOf(one).some(
      ({ fields, line }) => line.includes(quoteOf(one).repeat(2)) && fields.join().includes(quoteOf(one)),
    ),
  ),
  "a quote that its line does not close": about(READS_CSV, (one) => recordsOf(one).some(({ isBroken }) => isBroken)),
  "a backslash before the last quote of a field is text": about(
    READS_CSV,
    (one) =>
      !one.options.has("escape") &&
      recordsOf(one).some(
        ({ fields, line }) =>
          new RegExp(`[^\\\\]\\\\${quoteOf(one)}(?![a-z])`).test(line) && fields.some((field) => field?.endsWith("\\")),
      ),
  ),
  "a repeated header is dropped": about(/read csv/, ({ options, files, linesOf }) =>
    files.some((file) => {
      const lines = linesOf(file).filter((line) => line.trim() !== "" && line[0] !== options.get("comment"));
      return options.has("header") && lines.lastIndexOf(lines[0]) > 0;
    }),
  ),
  "empty fields past the last column are ignored": about(
    /read csv/,
    (one) => showsMalformed(one) && recordsOf(one).some(({ fields }) => fields.length > 1 && !fields.at(-1)),
  ),
  "a file's numbers may be inf, and its decimals have spaces": about(/read csv/, (one) =>
    recordsOf(one).some(({ fields }) =>
      fields.some((field) =>
        /^\s*(inf|-Inf)\s*$/.test(field)
          ? one.ours.includes("Infinity")
          : /^\s+\d/.test(field) && one.sql.includes("decimal"),
      ),
    ),
  ),
  "the marks in a number are the locale's": about(
    /read (csv|json)|from_(csv|json)|schema_of_json/,
    ({ options, lines, subject, sql }) => {
      const isAffected = /decimal/i.test(sql) || subject === "file: read csv";
      return isAffected && options.get("locale") === "de-DE" && lines.some((line) => /\d[.,]\d|\+\d/.test(line));
    },
  ),
  "a comma that does not part groups of three is no part of a decimal": about(
    /read (csv|json)|from_(csv|json)/,
    ({ options, lines, sql, ours }) => {
      const isMisgrouped = (text: string): boolean =>
        /^[+-]?[\d.]*,[\d,.]*$/.test(text) && !/^[+-]?\d{1,3}(,\d{3})+(\.\d*)?$/.test(text);
      const fields = lines.flatMap((line) => line.split(options.get("sep") ?? '"'));
      return /decimal/i.test(sql) && /null/i.test(ours) && fields.some(isMisgrouped);
    },
  ),
  "a line break in a value is written as it is": about(
    /to_csv|write csv/,
    ({ options, ours, theirs }) =>
      options.get("linesep") === "\r\n" && theirs.replaceAll("\r", "") === ours.replaceAll("\r", ""),
  ),
  "a first field of only spaces is no error": about(
    /from_csv/,
    ({ options, theirs, lines }) =>
      theirs.startsWith("MALFORMED_CSV_RECORD") &&
      options.has("ignoretrailingwhitespace") &&
      lines.some((line) => /^\s/.test(line)),
  ),
  "a line of only separators is a row": about(
    /read csv/,
    ({ options, lines }) =>
      [" ", "\\t", "\\b"].includes(options.get("sep")) && lines.some((line) => /^[\0- ]+$/.test(line)),
  ),
  "a number among timestamps makes them strings": about(
    /read csv/,
    ({ options, theirs, ours, lines }) =>
      options.has("inferschema") &&
      lines.some((line) => /(^|[^\d-])\d{4}($|[^\d-])/.test(line)) &&
      /\d{4}-01-01 00:00:00/.test(theirs) &&
      !/\d{4}-01-01 00:00:00/.test(ours),
  ),
  "an element of a document is malformed on its own": about(/read json/, (one) => {
    const isWhole = (file: string): boolean => {
      const [json] = jsonOf(file, one);
      return isOfKind(json, "array") && json.items.every((item) => isOfKind(item, "object"));
    };
    const isAllMalformed = one.options.get("mode") === "DROPMALFORMED" || one.theirs.includes('"[\n');
    return one.options.get("multiline") === "true" && (isAllMalformed || !one.files.every(isWhole));
  }),
  "text after a line's value is malformed": about(
    /read json/,
    (one) => showsMalformed(one) && one.lines.some((line) => jsonOf(line, one)[1]),
  ),
  "nothing is taken from JSON that is broken inside a nested value": about(READS_JSON, (one) =>
    one.lines.some((line) => /^\s*[[{].*[[{]/s.test(line) && jsonOf(line, one)[0] === undefined),
  ),
  "a number in a string is no date": about(
    READS_JSON,
    ({ sql, lines }) => sql.includes(" date") && lines.some((line) => /: ?"[+-]?(\d{1,3}|\d{8,10})"/.test(line)),
  ),
  "with prefersDecimal, a number with a large exponent is a double": about(
    /json/,
    ({ theirs, sql }) => sql.includes("prefersDecimal") && theirs.includes("NEGATIVE_SCALE_DISALLOWED"),
  ),
  "bad Base64 spoils only its own field": about(
    READS_JSON,
    ({ sql, lines, theirs }) =>
      sql.includes(" binary") &&
      lines.some((line) => /: ?"[^"]/.test(line)) &&
      /\{("\w+":null,?)+("_corrupt_record"|\})/.test(theirs),
  ),
  "128 is no TINYINT": about(
    READS_JSON,
    ({ sql, theirs, ours }) => sql.includes("tinyint") && theirs.includes("-128") && !ours.includes("-128"),
  ),
  "files keep microseconds": about(/write (csv|json)/, ({ ours, theirs }) => inMillis(ours) === inMillis(theirs)),
  "files keep spaces around strings": about(/write csv/, ({ lines }) =>
    lines.some((text) => /^[\0- ]|[\0- ]$/.test(text)),
  ),
  "an empty quote or escape is not written as NUL": about(
    /write csv|to_csv/,
    ({ options, theirs }) => options.get("quote") === "" && theirs.includes("\0"),
  ),
  "an empty string is written with the file's own quote": about(
    /write csv/,
    ({ options, theirs }) => options.has("quote") && theirs.includes('""'),
  ),
  // Printing a result as spark-sql does sets spark.sql.binaryOutputStyle for the rest of Spark's session.
  "to_csv writes bytes as a new session of Spark's does": about(
    /to_csv/,
    ({ sql, ours }) => sql.includes("X'") && /\[([\dA-F]{2} ?)*\]/.test(ours),
  ),
  "a binary key is written as text": about(/to_json/, ({ theirs }) => theirs.includes("[B@")),
};
