import { codeOf } from "../../../shared/errors.ts";
import { fail, quoted } from "../common/errors.ts";
import { describeScan } from "../connector/scans.ts";
import type { QueryExecution } from "../execution/query-execution.ts";
import { explainPlan } from "../plans/explain.ts";
import type { AnalyzedPlan } from "../plans/plan.ts";
import type { Arguments, Relation } from "../syntax/ast.ts";
import { callNode, STAR, selectFrom } from "../syntax/nodes.ts";
import type { ExplainMode, Statement } from "../syntax/statement.ts";
import { databaseName, drop } from "./drop.ts";
import { insert, truncate } from "./insert.ts";
import { describe, show } from "./inspect.ts";
import { dropPartitions } from "./partitions.ts";
import { NO_RESULT, resultOf } from "./results.ts";
import { addFile, cacheKeyOf, createFunction, set } from "./session-commands.ts";
import { createTable } from "./tables.ts";
import { createView } from "./views.ts";
import { writeQuery } from "./write.ts";
import { identifyWrite } from "./write-shape.ts";

export async function explanationOf(
  { plan }: AnalyzedPlan,
  mode: ExplainMode,
  execution: QueryExecution,
): Promise<string> {
  const physical = `== Physical Plan ==\n${await execution.explain(plan, { isDryRun: mode !== "analyze" })}\n`;
  return mode === "extended"
    ? `== Analyzed Logical Plan ==\n${explainPlan(plan, describeScan)}\n\n${physical}`
    : physical;
}

async function cache(
  { name, isLazy, query }: Extract<Statement, { kind: "cache" }>,
  execution: QueryExecution,
): Promise<void> {
  if (query)
    await createView({ kind: "createView", name, scope: "temporary", ifExists: "fail", query, text: "" }, execution);
  execution.state.cache(await cacheKeyOf(name, execution));
  if (!isLazy)
    await execution.collect(
      (await execution.analyze(selectFrom({ kind: "table", name }, [callNode("count", STAR)]))).plan,
    );
}

async function runCommand(
  statement: Exclude<Statement, { kind: "query" }>,
  execution: QueryExecution,
): Promise<unknown> {
  const { catalog, state } = execution;
  switch (statement.kind) {
    case "createTable":
      return createTable(statement, execution);
    case "createView":
      return createView(statement, execution);
    case "createFunction":
      return createFunction(statement, state);
    case "createDatabase": {
      const record = { name: databaseName(statement.name), comment: statement.comment };
      const isNew = await catalog.createDatabase(record, { isIdempotent: statement.ifExists === "ignore" });
      return (
        isNew ||
        statement.ifExists === "ignore" ||
        fail("SCHEMA_ALREADY_EXISTS", `There is already a database ${quoted(...statement.name)}.`)
      );
    }
    case "insert":
      return insert(statement, execution);
    case "insertFolder":
      return writeQuery(
        await execution.analyze(statement.query),
        statement.format,
        { path: statement.path, options: statement.options, mode: "overwrite" },
        execution,
      );
    case "dropPartitions":
      return dropPartitions(statement, execution);
    case "drop":
      return drop(statement, execution);
    case "truncate":
      return truncate(statement.name, execution);
    case "refresh":
      return cacheKeyOf(statement.name, execution).then(() => state.emptyCaches());
    case "use":
      state.database = (await catalog.database(databaseName(statement.name))).name;
      return undefined;
    case "reset":
      return state.resetConf(statement.key);
    case "cache":
      return cache(statement, execution);
    case "uncache": {
      const isForgiven = (error: unknown): boolean =>
        statement.mayBeMissing && codeOf(error) === "TABLE_OR_VIEW_NOT_FOUND";
      return cacheKeyOf(statement.name, execution).then(
        (key) => state.uncache(key),
        (error: unknown) => isForgiven(error) || Promise.reject(error),
      );
    }
    case "clearCache":
      return [...state.caches.keys()].map((key) => state.uncache(key));
    case "addFiles":
      return Promise.all(statement.paths.map((path) => addFile(path, state)));
    default:
      throw new Error(`${statement.kind} has a result`);
  }
}

/** Runs a command and returns its result. A query is not run, but only bound to the session's names and to `args`. */
export async function runStatement(
  given: Statement,
  args: Arguments | undefined,
  execution: QueryExecution,
): Promise<Relation> {
  const { state } = execution;
  const statement =
    "query" in given && given.query && given.kind !== "createView"
      ? { ...given, query: state.bound(given.query, args) }
      : given;
  switch (statement.kind) {
    case "query":
      return statement.query;
    case "explain":
      return resultOf(
        ["plan"],
        [[await explanationOf(await execution.analyze(statement.query), statement.mode, execution)]],
      );
    case "show":
      return show(statement, execution);
    case "describe":
    case "describeQuery":
      return describe(statement, execution);
    case "set":
      return set(statement, state);
    default:
      identifyWrite(statement);
      await runCommand(statement, execution);
      return NO_RESULT;
  }
}
