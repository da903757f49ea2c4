/** The functions that convert between text and bytes. */

import { isUtf8 } from "node:buffer";
import { attempt, excerpt, fail } from "../../common/errors.ts";
import { type Call, type Expr, literal } from "../../plans/expr.ts";
import * as T from "../../types/data-type.ts";
import { hexOf } from "../../values/value-text.ts";
import { exactly, type FunctionTable, firstType, fn, macro, nth, type Site } from "../core/definition.ts";
import { ifAnyIs, nullable } from "../core/nullability.ts";
import { constantAt, orJavaScript, provided } from "../core/templates.ts";
import { JAVA_WHITE_SPACE } from "../regex/classes.ts";
import { UNHEX_SQL, unhex } from "./math.ts";

const S = T.STRING;
const CHARSETS = ["US-ASCII", "ISO-8859-1", "UTF-8", "UTF-16BE", "UTF-16LE", "UTF-16", "UTF-32"];

function charsetOf(name: string): string {
  if (CHARSETS.includes(name.toUpperCase())) return name.toUpperCase();
  return fail(
    "INVALID_PARAMETER_VALUE.CHARSET",
    `The charset must be one of ${CHARSETS.join(", ")}, not ${excerpt(name)}.`,
  );
}

const malformed = (charset: string): never =>
  fail("MALFORMED_CHARACTER_CODING", `The value is not valid in ${charset}.`);

function encode(text: string, name: string): Buffer {
  const charset = charsetOf(name);
  if (charset === "UTF-8") return Buffer.from(text);
  if (charset === "UTF-32")
    return Buffer.from(Uint32Array.from(text, (char) => char.codePointAt(0) as number).buffer).swap32();
  if (charset === "UTF-16LE") return Buffer.from(text, "utf16le");
  if (charset.startsWith("UTF-16"))
    return Buffer.from(charset === "UTF-16" && text !== "" ? `\ufeff${text}` : text, "utf16le").swap16();
  return (charset === "US-ASCII" ? /[\x80-\uffff]/ : /[\u0100-\uffff]/).test(text)
    ? malformed(charset)
    : Buffer.from(text, "latin1");
}

function decode(bytes: Buffer, name: string): string {
  const charset = charsetOf(name);
  if (charset === "ISO-8859-1" || (charset === "US-ASCII" && bytes.every((byte) => byte < 0x80)))
    return bytes.toString("latin1");
  try {
    if (charset === "UTF-32")
      return Array.from({ length: Math.ceil(bytes.length / 4) }, (_, index) =>
        String.fromCodePoint(bytes.readUInt32BE(4 * index)),
      )
        .join("")
        .replace(/^\ufeff/, "");
    const utf16Label = bytes[0] === 0xff && bytes[1] === 0xfe ? "utf-16le" : "utf-16be";
    const label = charset === "UTF-16" ? utf16Label : charset;
    if (charset !== "US-ASCII")
      return new TextDecoder(label, { fatal: true, ignoreBOM: charset !== "UTF-16" }).decode(bytes);
  } catch {
    // The invalid input is reported below.
  }
  return malformed(charset);
}

/** Decodes Base64 as MIME does, skipping the characters that are not in the alphabet. */
function unbase64(text: string): Buffer {
  const [, digits = "", padding = "", rest = ""] = /^([^=]*)(=*)(.*)$/s.exec(text.replace(/[^A-Za-z\d+/=]/g, "")) ?? [];
  const lacking = (4 - (digits.length % 4)) % 4;
  if (lacking === 3 || rest !== "" || (padding !== "" && (lacking === 0 || padding.length < lacking)))
    fail("CONVERSION_INVALID_INPUT", `${excerpt(text)} is not base64.`);
  return Buffer.from(digits, "base64");
}

const WHITE_SPACE = new RegExp(`[${JAVA_WHITE_SPACE}]`, "gv");

/** White space may come anywhere before the padding. */
function isBase64(text: string): boolean {
  const [digits = "", padding = ""] = text.split(/(=.*)/s);
  const packed = digits.replace(WHITE_SPACE, "") + padding;
  return /^(?:[A-Za-z\d+/]{4})*(?:[A-Za-z\d+/]{2}(?:==)?|[A-Za-z\d+/]{3}=?)?$/.test(packed);
}

const READERS: Readonly<Record<string, (text: string) => Buffer | null>> = {
  hex: unhex,
  "utf-8": (text) => Buffer.from(text),
  utf8: (text) => Buffer.from(text),
  base64: (text) => (isBase64(text) ? unbase64(text) : null),
};

function toBinary(text: string, format: string): Buffer {
  const read = Object.hasOwn(READERS, format.toLowerCase()) ? READERS[format.toLowerCase()] : undefined;
  return (
    read?.(text) ??
    fail(
      "CONVERSION_INVALID_INPUT",
      `${excerpt(text)} cannot be read as ${format}. Use try_to_binary to get NULL instead.`,
    )
  );
}

function formatOf(args: readonly Expr[], site: Site, { isChecked = true } = {}): Expr {
  const format = args[1] ? site.constant(args[1], "DATATYPE_MISMATCH.NON_FOLDABLE_INPUT") : "hex";
  if (isChecked && format !== null && !Object.hasOwn(READERS, String(format).toLowerCase()))
    site.mismatch("the format must be 'hex', 'utf-8' or 'base64'");
  return literal(format, S);
}

type Text = string | Buffer;
/**
 * A string is always valid UTF-8 in Kindling, so the validating functions also take bytes before they become a string.
 */
const TEXT = [S, exactly(T.BINARY)];
const validateUtf8 = (text: Text): string =>
  typeof text === "string" || isUtf8(text) ? String(text) : fail("INVALID_UTF8_STRING", "The bytes are not UTF-8.");

const exactText = (bytes: Buffer): string =>
  isUtf8(bytes)
    ? bytes.toString()
    : fail(
        "INVALID_UTF8_STRING",
        `The bytes X'${hexOf(bytes.subarray(0, 20))}' are not UTF-8, so as a STRING they cannot be compared, grouped or hashed. ` +
          "Keep them BINARY, decode them by their encoding, or use make_valid_utf8 to replace what is not UTF-8.",
      );

const DECODE_SQL = orJavaScript("TRY(decode($0))");
const ifUtf8 =
  (sql: string) =>
  (call: Call): string | undefined =>
    constantAt<string>(call, 1)?.toUpperCase() === "UTF-8" ? sql : undefined;
/** A string needs no check, and bytes get one from DuckDB. */
const validTextSql = ({ args }: Call): string => (firstType(args).kind === "string" ? "$0" : DECODE_SQL);
/** Spark breaks a longer Base64 text into lines. */
const BYTES_PER_LINE = 57;

export const ENCODINGS: FunctionTable = {
  encode: nullable(fn([S, S], T.BINARY, encode, { sql: ifUtf8("encode($0)") })),
  $decode: nullable(fn([T.BINARY, S], S, decode, { sql: ifUtf8(DECODE_SQL) })),
  base64: fn([T.BINARY], S, (bytes: Buffer) => bytes.toString("base64").replace(/.{76}(?!$)/g, "$&\r\n"), {
    sql: provided(`octet_length($0) <= ${BYTES_PER_LINE}`, "to_base64($0)"),
  }),
  unbase64: fn([S], T.BINARY, unbase64, {
    sql: provided(
      "regexp_full_match($0, '(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?')",
      "from_base64($0)",
    ),
  }),
  $toBinary: nullable(
    fn([S, S], T.BINARY, toBinary, {
      sql: (call) => (constantAt<string>(call, 1)?.toLowerCase() === "hex" ? UNHEX_SQL : undefined),
    }),
  ),
  to_binary: macro([S, S], (args, site) => site.call("$toBinary", nth(args, 0), formatOf(args, site)), {
    nullable: (args, site) => ifAnyIs(args) || !/^base64$/i.test(String(site.constant(formatOf(args, site)))),
    least: 1,
  }),
  try_to_binary: macro(
    [S, S],
    (args, site) => site.tryCall("$toBinary", nth(args, 0), formatOf(args, site, { isChecked: false })),
    { least: 1 },
  ),
  is_valid_utf8: nullable(fn([TEXT], T.BOOLEAN, (text: Text) => typeof text === "string" || isUtf8(text))),
  make_valid_utf8: nullable(fn([TEXT], S, String, { sql: validTextSql })),
  $exactText: fn([T.BINARY], S, exactText, { sql: DECODE_SQL }),
  validate_utf8: nullable(fn([TEXT], S, validateUtf8, { sql: validTextSql })),
  try_validate_utf8: nullable(
    fn([TEXT], S, (text: Text) => attempt(() => validateUtf8(text)) ?? null, { sql: validTextSql }),
  ),
};
