import { callOf, check } from "../../rdd/common/arguments.ts";
import type { Read, Relation, SchemaSpec } from "../syntax/ast.ts";
import { Configured, type OptionValue, type SourceOptions } from "./configured.ts";
import type { DataFrame } from "./data-frame.ts";
import { namedNode } from "./operands.ts";
import { type GivenSchema, importSchema } from "./schemas.ts";

/** PySpark's keywords for `jdbc`, and any other option, such as `user`. */
export interface JdbcOptions {
  readonly column?: string;
  readonly lowerBound?: OptionValue;
  readonly upperBound?: OptionValue;
  readonly numPartitions?: number;
  /** One condition for each partition, in the database's own SQL. */
  readonly predicates?: readonly string[];
  readonly properties?: SourceOptions;
  readonly [option: string]: OptionValue | readonly string[] | SourceOptions;
}

type Paths = string | readonly string[];

function tableNamed(name: string): Relation {
  const node = namedNode(String(name));
  return { kind: "table", name: node.kind === "name" ? node.parts : [name] };
}

/** The base class of the readers of tables and of streams. */
export abstract class Reader extends Configured {
  /** @internal */
  protected readonly wrap: (relation: Relation) => DataFrame;
  #schema: SchemaSpec | undefined;

  /** @internal */
  constructor(wrap: (relation: Relation) => DataFrame) {
    super();
    this.wrap = wrap;
  }

  /**
   * Sets the columns to read: SQL such as `"id bigint, name string"`, a list of fields, or another DataFrame's schema.
   * A column that the files lack is NULL.
   */
  schema(given: GivenSchema): this {
    this.#schema = importSchema(callOf("schema"), given);
    return this;
  }

  /** Reads each path, which is a file, a folder or a pattern. `options` may also have `format` and `schema`. */
  load(path?: Paths, { format, schema, ...options }: SourceOptions = {}): DataFrame {
    const paths = [path ?? []].flat();
    check(
      callOf("load"),
      paths.every((one) => typeof one === "string" && one !== ""),
      "a path",
      path,
    );
    if (format) this.format(String(format));
    if (schema) this.schema(schema as string);
    return this.options(options).read(this.request({ paths }));
  }

  /** Reads Parquet files. It takes any number of paths, optionally followed by options. */
  parquet(...paths: readonly (Paths | SourceOptions)[]): DataFrame {
    const last = paths.at(-1);
    const options = typeof last === "object" && !Array.isArray(last) ? (last as SourceOptions) : undefined;
    return this.format("parquet").load((options ? paths.slice(0, -1) : paths).flat() as string[], options);
  }

  /** Reads CSV files. As in PySpark, the second argument may be the schema, and the options then follow it. */
  csv(path: Paths, options?: SourceOptions | string, more?: SourceOptions): DataFrame {
    return this.format("csv")
      .options(more)
      .load(path, typeof options === "string" ? { schema: options } : options);
  }

  /** Reads JSON files that have an object on each line, or whole documents with `multiLine`. */
  json(path: Paths, options?: SourceOptions | string, more?: SourceOptions): DataFrame {
    return this.format("json")
      .options(more)
      .load(path, typeof options === "string" ? { schema: options } : options);
  }

  /** Reads text into one column, `value`, with a row for each line, or for each file with `wholetext`. */
  text(path: Paths, options?: SourceOptions): DataFrame {
    return this.format("text").load(path, options);
  }

  /** @internal */
  protected abstract read(request: Read): DataFrame;

  /** @internal */
  protected request(what: Pick<Read, "paths" | "predicates">): Read {
    return {
      kind: "read",
      format: this.source,
      options: Object.fromEntries(this.given),
      schema: this.#schema,
      ...what,
    };
  }
}

/**
 * Reads files and databases. Nothing is touched until an action runs.
 *
 * @example
 * spark.read.csv("s3://bucket/orders", { header: true, inferSchema: true });
 */
export class DataFrameReader extends Reader {
  /**
   * Reads a PostgreSQL, MySQL or MariaDB table: in one partition, in ranges of a column, or in one for each predicate.
   *
   * @example
   * spark.read.jdbc("jdbc:postgresql://db/shop", "orders", { column: "id", lowerBound: 0, upperBound: 1e6, numPartitions: 8, user, password });
   */
  jdbc(url: string, table: string, options?: JdbcOptions): DataFrame;
  jdbc(url: string, table: string, predicates: readonly string[], properties?: SourceOptions): DataFrame;
  jdbc(
    url: string,
    table: string,
    column: string,
    lowerBound: OptionValue,
    upperBound: OptionValue,
    numPartitions: number,
    properties?: SourceOptions,
  ): DataFrame;
  jdbc(url: string, dbtable: string, ...rest: readonly unknown[]): DataFrame {
    const names =
      typeof rest[0] === "string"
        ? ["column", "lowerBound", "upperBound", "numPartitions", "properties"]
        : ["predicates", "properties"];
    const isKeywords = typeof rest[0] === "object" && !Array.isArray(rest[0]);
    const given = (
      isKeywords ? rest[0] : Object.fromEntries(names.map((name, index) => [name, rest[index]]))
    ) as JdbcOptions;
    const { column, predicates, properties, ...options } = given;
    const isList =
      Array.isArray(predicates) && predicates.length > 0 && predicates.every((one) => typeof one === "string");
    check(callOf("jdbc"), predicates === undefined || isList, "predicates to be a list of conditions", predicates);
    this.options(properties).options({ ...(options as SourceOptions), url, dbtable, partitionColumn: column });
    return this.read(this.format("jdbc").request({ paths: [], predicates }));
  }

  table(tableName: string): DataFrame {
    return this.wrap(tableNamed(tableName));
  }

  /** @internal */
  protected read(request: Read): DataFrame {
    return this.wrap(request);
  }
}
