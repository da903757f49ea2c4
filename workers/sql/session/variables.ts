import { fail, unsupported } from "../common/errors.ts";
import { findFormat } from "../connector/registry.ts";
import type { SessionState } from "./state.ts";

/**
 * Whether the statement's format resolves secret references itself. Such a format looks the secret up when it connects,
 * so the catalog and the tasks never hold it.
 */
async function takesSecretReferences(statement: string): Promise<boolean> {
  const names = [...statement.matchAll(/\bUSING\s+([\w.]+)/gi)].map(([, name]) => name as string);
  return (await Promise.all(names.map(findFormat))).some((format) => format?.takesSecretReferences);
}

/**
 * Replaces each `${name}` by the value of that setting. As in Spark, a setting that is not set gives the empty string.
 */
export async function substituteVariables(text: string, state: SessionState): Promise<string> {
  if (state.conf.flag("spark.sql.variable.substitute") === false) return text;
  const keepsSecrets = text.includes("${secret:") && (await takesSecretReferences(text));
  return text.replace(/\$\{(?:(\w+):)?([^\s}]+)\}/g, (whole, prefix: string | undefined, name: string) => {
    if (prefix === "env" || prefix === "system") unsupported(whole);
    if (prefix !== "secret") return state.confValue(name) ?? "";
    if (keepsSecrets) return whole;
    return fail(
      "INVALID_SQL_SYNTAX",
      `${whole} is for the options of a database's table. In an expression, write secret('${name}').`,
    );
  });
}
