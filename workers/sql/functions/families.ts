import { BASIC_AGGREGATES } from "./aggregate/basic.ts";
import { DISTINCT_SAMPLES } from "./aggregate/distinct-sample.ts";
import { RANK_AGGREGATES } from "./aggregate/ranks.ts";
import { STATISTICS } from "./aggregate/statistics.ts";
import { WINDOW_FUNCTIONS } from "./aggregate/windows.ts";
import type { Definition, FunctionTable } from "./core/definition.ts";
import { nullable } from "./core/nullability.ts";
import { GENERATORS } from "./generators.ts";
import { ARRAYS } from "./scalar/arrays.ts";
import { BITWISE } from "./scalar/bitwise.ts";
import { CASTS } from "./scalar/casts.ts";
import { CONDITIONALS } from "./scalar/conditionals.ts";
import { CSV_FUNCTIONS } from "./scalar/csv.ts";
import { DATE_MAKING } from "./scalar/date-making.ts";
import { DATE_MATH } from "./scalar/date-math.ts";
import { DATE_PARTS } from "./scalar/date-parts.ts";
import { DATE_TEXT } from "./scalar/date-text.ts";
import { ENCODINGS } from "./scalar/encodings.ts";
import { EVENT_TIME } from "./scalar/event-time.ts";
import { FORMATTING } from "./scalar/formatting.ts";
import { HASHES } from "./scalar/hashes.ts";
import { INPUT_FILE_FUNCTIONS } from "./scalar/input-file.ts";
import { JSON_FUNCTIONS } from "./scalar/json.ts";
import { LAMBDAS } from "./scalar/lambdas.ts";
import { MAPS } from "./scalar/maps.ts";
import { MATH } from "./scalar/math.ts";
import { MISC } from "./scalar/misc.ts";
import { OPERATORS } from "./scalar/operators.ts";
import { PLUMBING } from "./scalar/plumbing.ts";
import { PREDICATES } from "./scalar/predicates.ts";
import { REGEXP } from "./scalar/regexp.ts";
import { ROUNDING } from "./scalar/rounding.ts";
import { ROW_DRAWS } from "./scalar/row-draws.ts";
import { SEQUENCES } from "./scalar/sequences.ts";
import { STRINGS } from "./scalar/strings.ts";
import { STRUCTS } from "./scalar/structs.ts";
import { TEXT_TOOLS } from "./scalar/text-tools.ts";
import { URLS } from "./scalar/urls.ts";

export const FAMILIES: Readonly<Record<string, readonly FunctionTable[]>> = {
  Math: [OPERATORS, MATH, ROUNDING, BITWISE],
  Predicates: [PREDICATES, CONDITIONALS],
  Casts: [CASTS],
  Strings: [STRINGS, TEXT_TOOLS, ENCODINGS, FORMATTING],
  "Regular expressions": [REGEXP],
  "Dates and times": [DATE_PARTS, DATE_MATH, DATE_MAKING, DATE_TEXT, EVENT_TIME],
  Collections: [ARRAYS, SEQUENCES, MAPS, STRUCTS, LAMBDAS],
  JSON: [JSON_FUNCTIONS],
  CSV: [CSV_FUNCTIONS],
  URLs: [URLS],
  Hashes: [HASHES],
  Others: [MISC, INPUT_FILE_FUNCTIONS, PLUMBING, ROW_DRAWS],
  Aggregates: [BASIC_AGGREGATES, STATISTICS, RANK_AGGREGATES, DISTINCT_SAMPLES],
  Windows: [WINDOW_FUNCTIONS],
  Generators: [GENERATORS],
};

export const entriesOf = (tables: readonly FunctionTable[]): [string, readonly Definition[]][] =>
  tables.flatMap((table) =>
    Object.entries(table).flatMap(([names, entry]) =>
      names.split(" ").map((name): [string, Definition[]] => [name, [entry].flat()]),
    ),
  );

const overloadsByName = new Map(entriesOf(Object.values(FAMILIES).flat()));

/** Maps each function's name to its overloads. */
export const FUNCTIONS: ReadonlyMap<string, readonly Definition[]> = overloadsByName;

/** Adds another library's functions; see common/extensions.ts. Like a user's functions, they may all give NULL. */
export function registerFunctions(...tables: readonly FunctionTable[]): void {
  for (const [name, overloads] of entriesOf(tables)) overloadsByName.set(name, nullable(overloads));
}

export const isPublicName = (name: string): boolean => /^[a-z]\w*$/.test(name);

/** The analyzer itself rewrites calls of these functions, so they have no entry in the tables. */
export const SYNTACTIC_FUNCTIONS: readonly string[] = ["struct", "cast", "try_cast", "range"];

/** Spark's functions that Kindling lacks. A call of one is refused as unsupported, not as unknown. */
export const MISSING_FUNCTIONS: readonly string[] = `
  aes_decrypt aes_encrypt approx_top_k bitmap_bit_position bitmap_bucket_number bitmap_construct_agg bitmap_count bitmap_or_agg collate collation
  count_min_sketch current_user from_xml histogram_numeric hll_sketch_agg hll_sketch_estimate hll_union hll_union_agg
  is_variant_null java_method parse_json randstr reflect schema_of_variant schema_of_variant_agg schema_of_xml
  session_user session_window time_diff time_trunc to_variant_object to_xml try_aes_decrypt try_parse_json try_reflect try_variant_get uniform user
  variant_explode variant_explode_outer variant_get version xpath xpath_boolean xpath_double xpath_float xpath_int xpath_long
  xpath_number xpath_short xpath_string`
  .trim()
  .split(/\s+/);
