/** The programs of the apps that have only SQL: a script, and an interactive session. */

import { errorInfo, KindlingError } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import { appended } from "../../shared/lists.ts";
import { Conf } from "../../shared/protocol/conf.ts";
import type { SqlRequest } from "../../shared/protocol/sql-session.ts";
import { redacted } from "../../shared/redaction/passwords.ts";
import { shortened } from "../../shared/redaction/redactor.ts";
import { formatSize } from "../../shared/units.ts";
import { withoutSecrets } from "../engine/admission.ts";
import { FOR_LARGE_SQL_RESULT } from "../engine/driver/shortage.ts";
import { beginExecution, runText } from "./commands/actions.ts";
import { loadExtensions } from "./common/extensions.ts";
import type { ResultBatches } from "./execution/query-execution.ts";
import type { SessionState } from "./session/state.ts";
import type { Arguments } from "./syntax/ast.ts";
import { splitStatements } from "./syntax/lexer.ts";
import { typeName } from "./types/data-type.ts";
import type { Values } from "./types/value.ts";
import { jsonOf } from "./values/display.ts";
import { textOf } from "./values/value-text.ts";

const IDLE_MS = 30 * 60_000;

async function runSql(
  sql: string,
  args: Arguments | undefined,
  state: SessionState,
  site: string,
): Promise<ResultBatches & { readonly timeZone: string }> {
  const call = { name: "sql", site };
  state.driver.isSqlOnly = true;
  await loadExtensions();
  return state.driver.during(call, async () => {
    const execution = beginExecution(state, call, sql);
    const table = await execution.collectBatches(await runText(sql, args, execution));
    return { ...table, timeZone: execution.settings.timeZone };
  });
}

/** Refuses a large result as soon as its rows pass the limit, before they fill the driver. */
function boundedJsonRows({ batches }: ResultBatches, convert: (row: Values) => unknown): unknown[] {
  const converted: unknown[][] = [];
  let bytes = 0;
  for (const batch of batches) {
    bytes += Buffer.byteLength(JSON.stringify(appended(converted, batch.map(convert))));
    if (bytes > LIMITS.resultBytes)
      throw new KindlingError(
        "RESULT_TOO_LARGE",
        `The result is more than ${formatSize(LIMITS.resultBytes)} of JSON. ${FOR_LARGE_SQL_RESULT}`,
      );
  }
  return converted.flat();
}

/** Runs each statement in turn, and returns the rows of the last. The app's arguments are the values of `?`. */
export async function runScript(script: string, state: SessionState): Promise<unknown[]> {
  let last: ResultBatches | undefined;
  for (const [index, sql] of splitStatements(script).entries())
    last = await runSql(sql, state.driver.run.args, state, `statement:${index + 1}`);
  return last ? boundedJsonRows(last, (row) => jsonOf(row, last.schema)) : [];
}

async function replyTo({ sql, args, format }: SqlRequest, state: SessionState, number: number): Promise<string> {
  const result = await runSql(sql, args, state, `statement:${number}`);
  const { schema, timeZone } = result;
  const cells = boundedJsonRows(result, (row) =>
    schema.fields.map(({ type }, index) =>
      format === "text" ? textOf(row[index] ?? null, type, timeZone, "shell") : jsonOf(row[index] ?? null, type),
    ),
  );
  const json = JSON.stringify({
    schema: schema.fields.map(({ name, type }) => ({ name, type: typeName(type) })),
    rows: cells,
  });
  return withoutSecrets(json);
}

/** Answers statements, one at a time, until the session is closed or has been idle for too long. */
export async function serveSession(state: SessionState): Promise<null> {
  const { driver } = state;
  let number = 0;
  await driver.questions.serve(new Conf(driver.run.conf).millis("kindling.session.idleTimeout") ?? IDLE_MS, (request) =>
    replyTo(request as SqlRequest, state, ++number).catch((error: unknown) => {
      if (!(error instanceof KindlingError)) console.error(error);
      const { code, message } = errorInfo(
        error instanceof RangeError
          ? new KindlingError("QUERY_TOO_DEEP", "The statement is too deep or too large.")
          : error,
      );
      const shown = shortened(redacted(message.replace(/ \(at statement:\d+\)$/, "")), LIMITS.errorChars);
      return withoutSecrets(JSON.stringify({ error: { code, message: shown } }));
    }),
  );
  return null;
}
