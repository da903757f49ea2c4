/** Maps PostgreSQL's types to Spark's, and back. A type that Spark lacks is read as its text. */
import type pg from "pg";
import * as T from "../../../sql/types/data-type.ts";
import type { Connection, TableColumn } from "./database.ts";

type Shape = Omit<TableColumn, "name">;

export const BYTEA = 17;
const [OID, BPCHAR, BIT, NUMERIC] = [26, 1042, 1560, 1700];
/** The modifiers of CHAR and NUMERIC count the header of a value too. */
const HEADER_BYTES = 4;

/**
 * Spark reads the infinities as these instants. The earlier is 0001-01-01 of the Gregorian calendar, under the date
 * that the Julian calendar gives it.
 */
const standIns = { infinity: "9999-12-31 23:59:59.999Z", "-infinity": "0001-01-03 00:00:00Z" };

/** The key is the type's OID. */
const SHAPES: Readonly<Record<number, Shape>> = {
  16: { type: T.BOOLEAN },
  [BYTEA]: { type: T.BINARY },
  20: { type: T.BIGINT },
  21: { type: T.SMALLINT },
  23: { type: T.INT },
  25: { type: T.STRING, form: "text" },
  [OID]: { type: T.decimal(20, 0), form: "oid" },
  700: { type: T.FLOAT },
  701: { type: T.DOUBLE },
  [BPCHAR]: { type: T.STRING, form: "text" },
  1043: { type: T.STRING, form: "text" },
  1082: { type: T.DATE, standIns },
  1083: { type: T.TIMESTAMP, form: "clock" },
  1114: { type: T.TIMESTAMP, standIns },
  1184: { type: T.TIMESTAMP, standIns, zone: "UTC", isInstant: true },
  1266: { type: T.TIMESTAMP, form: "clock", zone: "UTC", isInstant: true },
  [BIT]: { type: T.BINARY, form: "digits" },
  [NUMERIC]: { type: T.decimal(38, 18), form: "other" },
  2249: { type: T.STRING, form: "record" },
  2278: { type: T.VOID, form: "record" },
};

/**
 * If a type has more than 38 digits, Spark drops digits of the fraction. For an array's element it keeps the fraction
 * instead.
 */
function decimalShape(modifier: number, isElement: boolean): Shape {
  const digits = (modifier - HEADER_BYTES) >> 16;
  // The scale is a signed number of 11 bits.
  const signedScale = ((modifier - HEADER_BYTES) << 21) >> 21;
  const scale = Math.max(0, signedScale);
  const precision = Math.max(scale, digits - Math.min(0, signedScale));
  if (precision <= T.MOST_DIGITS) return { type: T.decimal(precision, scale) };
  const kept = isElement ? scale : Math.max(0, scale - (precision - T.MOST_DIGITS));
  return { type: T.boundedDecimal(precision, kept), form: "other" };
}

function atomShape(id: number, modifier: number, { isElement = false } = {}): Shape | undefined {
  if (id === NUMERIC && modifier >= HEADER_BYTES) return decimalShape(modifier, isElement);
  if (id === BIT && modifier === 1) return { type: T.BOOLEAN };
  if (id === OID && isElement) return { type: T.BIGINT };
  if (id === BPCHAR && modifier > HEADER_BYTES)
    return { type: T.STRING, form: "text", charLength: modifier - HEADER_BYTES };
  return SHAPES[id];
}

/**
 * Returns a query that looks a type up in the catalog. Only a table's own column says how many dimensions an array has.
 */
const typeFacts = ({ dataTypeID, tableID, columnID }: pg.FieldDef, index: number): string =>
  `SELECT ${index}, t.typtype, e.oid, e.typdelim,
    (SELECT greatest(attndims, typndims) FROM pg_attribute JOIN pg_type d ON d.oid = atttypid
      WHERE attrelid = ${tableID >>> 0} AND attnum = ${columnID})
  FROM pg_type t LEFT JOIN pg_type e ON e.oid = t.typelem AND e.typarray = t.oid WHERE t.oid = ${dataTypeID >>> 0}`;

function shapeFrom([, kind, element, delimiter, dimensions]: readonly unknown[], modifier: number): Shape {
  if (!element) return { type: T.STRING, form: kind === "c" ? "record" : "other" };
  const { charLength: _, ...shape } = atomShape(Number(element), modifier, { isElement: true }) ?? { type: T.STRING };
  let type = T.arrayOf(shape.type);
  for (let depth = 1; depth < Number(dimensions); depth++) type = T.arrayOf(type);
  return { ...shape, type, delimiter: String(delimiter) };
}

export async function columnsOf(fields: readonly pg.FieldDef[], run: Connection["run"]): Promise<TableColumn[]> {
  const questions = fields.flatMap((field, index) => (field.dataTypeID in SHAPES ? [] : typeFacts(field, index)));
  const facts = questions.length > 0 ? await run(questions.join(" UNION ALL ")) : [];
  const isUnicode = String(await run("SHOW server_encoding")) === "UTF8";
  return fields.map(({ name, dataTypeID, dataTypeModifier }, index) => {
    const shape =
      atomShape(dataTypeID, dataTypeModifier) ??
      shapeFrom(facts.find(([at]) => Number(at) === index) ?? [], dataTypeModifier);
    return { name, ...shape, form: shape.form === "text" && !isUnicode ? "ascii" : shape.form };
  });
}

const NAMES: Readonly<Partial<Record<T.Kind, string>>> = {
  boolean: "BOOLEAN",
  tinyint: "SMALLINT",
  smallint: "SMALLINT",
  int: "INTEGER",
  bigint: "BIGINT",
  float: "REAL",
  double: "DOUBLE PRECISION",
  string: "TEXT",
  binary: "BYTEA",
  date: "DATE",
  time: "TIME",
  timestamp: "TIMESTAMPTZ",
  timestamp_ntz: "TIMESTAMP",
};

export function columnType(type: T.DataType): string | undefined {
  if (type.kind !== "array") return type.kind === "decimal" ? T.typeSql(type) : NAMES[type.kind];
  const element = columnType(type.element);
  return element && `${element}[]`;
}
