/** What a generator gives, and what an engine answers. */

import type { SparkType } from "../../workers/sql/types/spark-json.ts";

export interface Probe {
  /** What it is about, such as a function's name. Findings are grouped by it. */
  readonly subject: string;
  /** Rows, or calls on constants, that have nothing to do with each other. Each is one case. */
  readonly parts?: readonly string[];
  readonly query: (parts: readonly string[]) => string;
  /** Statements before the query. In both, FOLDER stands for a new folder. */
  readonly setup?: readonly string[];
  /** By their paths below the folder. */
  readonly files?: Readonly<Record<string, string | Uint8Array>>;
  /** Spark runs this half for both engines, so that files pass from one to the other. */
  readonly bySpark?: "setup" | "query";
  readonly isOrdered?: boolean;
  /** The last digits of its doubles depend on the order of a sum, or on a library of mathematics. */
  readonly isInexact?: boolean;
}

export interface Surroundings {
  readonly timeZone: string;
  readonly ansi: boolean;
  readonly forcesExchanges: boolean;
}

export interface Outcome {
  readonly types?: readonly string[];
  /** Kindling's is known only for a query that needs no other statement. */
  readonly schema?: SparkType;
  /** As spark-sql prints them. */
  readonly rows?: readonly string[];
  readonly error?: string;
  readonly message?: string;
  /** Spark has refused the statement before it looked at a row. */
  readonly isRejected?: boolean;
}

export type Engine = (statements: readonly string[], surroundings: Surroundings) => Promise<Outcome>;
