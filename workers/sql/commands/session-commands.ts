/** The commands that change only the session. */
import { storage } from "../../../shared/storage/any-storage.ts";
import { nameOf } from "../../../shared/storage/location.ts";
import { loadedProgram } from "../../engine/program/load.ts";
import { viewKey } from "../catalog/names.ts";
import { fail, quoted } from "../common/errors.ts";
import type { QueryExecution } from "../execution/query-execution.ts";
import { userFunctionOf } from "../plans/user-function.ts";
import type { SessionState } from "../session/state.ts";
import type { Relation } from "../syntax/ast.ts";
import type { Statement } from "../syntax/statement.ts";
import { resultOf } from "./results.ts";
import { requireTable } from "./tables.ts";

type Of<Kind> = Extract<Statement, { kind: Kind }>;

export function set({ key, value }: Of<"set">, state: SessionState): Relation {
  if (key !== undefined && value !== undefined) state.setConf(key, value);
  // A SET that lacks its equals sign would silently show a setting instead of changing it, so it is refused.
  else if (/\s/.test(key ?? "") && !state.confValues.has(key ?? "")) fail("INVALID_SET_SYNTAX", "Write SET key=value.");
  return resultOf(
    ["key", "value"],
    key === undefined ? [...state.confValues].sort() : [[key, state.confValue(key) ?? "<undefined>"]],
  );
}

export function createFunction({ name, ifExists, source }: Of<"createFunction">, { functions }: SessionState): void {
  const key = name.toLowerCase();
  if (functions.has(key) && ifExists === "ignore") return;
  if (functions.has(key) && ifExists === "fail")
    fail("ROUTINE_ALREADY_EXISTS", `There is already a function ${quoted(name)}.`);
  const found = userFunctionOf(loadedProgram().exports[source]) ?? functions.get(source.toLowerCase());
  functions.set(
    key,
    found ??
      fail(
        "CANNOT_LOAD_FUNCTION_CLASS",
        `The program exports no function "${source}" that udf, udaf or udtf has made.`,
      ),
  );
}

/** Runs ADD FILE. The file's present contents are copied to where every worker can fetch them. */
export async function addFile(path: string, { driver, addedFiles }: SessionState): Promise<void> {
  const location = driver.locate(path);
  const bytes = await storage.read(location);
  const name = driver.scratch.newName("file");
  if (addedFiles.has(nameOf(location))) return;
  driver.scratch.keep(name, (copy) => storage.write(copy, bytes, { scratch: true }));
  addedFiles.set(nameOf(location), driver.scratch.locationOf(name));
}

export async function cacheKeyOf(parts: readonly string[], execution: QueryExecution): Promise<Relation | string> {
  const view = execution.state.views.get(viewKey(parts));
  return view?.query ?? requireTable(parts, execution).then(({ database, name }) => `${database}.${name}`);
}
