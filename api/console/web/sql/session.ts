/** One session for each browser tab, started by its first statement. */
import { codeOf } from "../../../../shared/errors.ts";
import type { App } from "../../../../shared/protocol/app.ts";
import type { SqlResult } from "../../../../shared/protocol/sql-session.ts";
import { post, request, token, v1 } from "../data/api.ts";
import { recall, remember } from "../data/memory.ts";
import { Store } from "../data/store.ts";

export const sessionId = new Store(recall("sessionStorage", "sql-session"));
sessionId.listen(() => remember("sessionStorage", "sql-session", sessionId.value));
token.listen(() => sessionId.set(undefined));

const isGone = (error: unknown): boolean => ["SESSION_ENDED", "SESSION_NOT_FOUND"].includes(codeOf(error) ?? "");

async function open(queue: string | undefined): Promise<string> {
  const { id } = await post<App>(v1(["sessions"]), { name: "SQL editor", queue });
  sessionId.set(id);
  return id;
}

/** Aborting the request cancels the statement. */
export async function ask(sql: string, queue: string | undefined, signal: AbortSignal): Promise<SqlResult> {
  const id = sessionId.value ?? (await open(queue));
  try {
    // As text, every value has all its digits and the spelling that Spark gives it.
    return await request(v1(["sessions", id, "sql"]), { method: "POST", body: { sql, format: "text" }, signal });
  } catch (error) {
    if (isGone(error)) sessionId.set(undefined);
    throw error;
  }
}

export async function endSession(id: string): Promise<void> {
  await request(v1(["sessions", id]), { method: "DELETE" }).catch((error: unknown) => {
    if (!isGone(error)) throw error;
  });
  sessionId.set(undefined);
}
