/** The schemas of queries that read no table, from the analyzer alone. */
import { Conf } from "../../shared/protocol/conf.ts";
import { analyze } from "../../workers/sql/analyzer/analyze.ts";
import type { AnalyzerContext } from "../../workers/sql/analyzer/context.ts";
import { settingsOf } from "../../workers/sql/common/settings.ts";
import { schemaOf } from "../../workers/sql/plans/plan.ts";
import { parseSqlQuery } from "../../workers/sql/syntax/parser.ts";
import { type SparkType, toSparkJson } from "../../workers/sql/types/spark-json.ts";

export async function analyzedSchema(query: string, conf: Record<string, string> = {}): Promise<SparkType> {
  const context = {
    settings: settingsOf(new Conf(conf)),
    database: "default",
    views: new Map(),
    userFunctions: new Map(),
    recursionLimit: 100,
  } as Partial<AnalyzerContext> as AnalyzerContext;
  return toSparkJson(schemaOf((await analyze(parseSqlQuery(query), context)).output));
}

/** Spark keeps notes to itself under such keys, and Kindling does not. */
const isInternal = (key: string): boolean => /^(__|spark\.)/.test(key);

function slotText(type: SparkType, nullable: boolean, metadata: object = {}): string {
  const entries = Object.entries(metadata).filter(([key]) => !isInternal(key));
  const described = entries.length > 0 ? ` ${JSON.stringify(Object.fromEntries(entries.sort()))}` : "";
  return `${typeText(type)}${nullable ? "" : "!"}${described}`;
}

function typeText(json: SparkType): string {
  if (typeof json === "string") return json;
  if (json.type === "udt") return `${json.class}(${typeText(json.sqlType)})`;
  if (json.type === "array") return `array<${slotText(json.elementType, json.containsNull)}>`;
  if (json.type === "map") return `map<${typeText(json.keyType)}, ${slotText(json.valueType, json.valueContainsNull)}>`;
  return `struct<${columnTexts(json)
    .map((text, index) => `${json.fields[index].name}: ${text}`)
    .join(", ")}>`;
}

/** All that Spark's JSON says of each column but its name. `!` marks what is never NULL, as in `array<integer!>`. */
export const columnTexts = (schema: SparkType): string[] =>
  (schema as Extract<SparkType, { type: "struct" }>).fields.map(({ type, nullable, metadata }) =>
    slotText(type, nullable, metadata),
  );
