/** The commands that change only the session. */
import { Conf } from "../../../shared/protocol/conf.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { nameOf } from "../../../shared/storage/location.ts";
import { loadedProgram } from "../../engine/program/load.ts";
import { viewKey } from "../catalog/names.ts";
import { settingsOf } from "../conf.ts";
import { fail, quoted } from "../errors.ts";
import type { Execution } from "../execution.ts";
import { userFunctionOf } from "../functions/user-function.ts";
import { type SessionState, SQL_DEFAULTS } from "../state.ts";
import type { Relation } from "../syntax/ast.ts";
import type { Statement } from "../syntax/statement.ts";
import { resultOf } from "./results.ts";
import { storedTable } from "./tables.ts";

type Of<Kind> = Extract<Statement, { kind: Kind }>;

export function set({ key, value }: Of<"set">, state: SessionState): Relation {
  const { confValues } = state;
  if (key !== undefined && value !== undefined) {
    settingsOf(new Conf({ [key]: value }));
    state.setConf(key, value);
  }
  return resultOf(
    ["key", "value"],
    key === undefined ? [...confValues].sort() : [[key, confValues.get(key) ?? SQL_DEFAULTS.get(key) ?? "<undefined>"]],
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

/** The file is copied as it is now, to where every worker can fetch it. */
export async function addFile(path: string, { driver, addedFiles }: SessionState): Promise<void> {
  const location = driver.locate(path);
  const bytes = await storage.read(location);
  const name = driver.scratch.newName("file");
  if (addedFiles.has(nameOf(location))) return;
  driver.scratch.keep(name, (copy) => storage.write(copy, bytes, { scratch: true }));
  addedFiles.set(nameOf(location), driver.scratch.locationOf(name));
}

export async function cacheKeyOf(parts: readonly string[], execution: Execution): Promise<Relation | string> {
  const view = execution.state.views.get(viewKey(parts));
  return view?.query ?? storedTable(parts, execution).then(({ database, name }) => `${database}.${name}`);
}
