import { fail, unsupported } from "../common/errors.ts";
import type { SessionState } from "./state.ts";

/** Puts the value of a setting in the place of each `${name}`. As in Spark, one that is not set leaves nothing. */
export function substituted(text: string, state: SessionState): string {
  if (state.conf.flag("spark.sql.variable.substitute") === false) return text;
  return text.replace(/\$\{(?:(\w+):)?([^\s}]+)\}/g, (whole, prefix: string | undefined, name: string) => {
    if (prefix === "env" || prefix === "system") unsupported(whole);
    // A source looks it up when it connects, so the catalog and the tasks hold only the reference.
    if (prefix === "secret")
      return /\bjdbc\b/i.test(text)
        ? whole
        : fail("INVALID_SQL_SYNTAX", `${whole} is for the options of jdbc. In an expression, write secret('${name}').`);
    return state.confValue(name) ?? "";
  });
}
