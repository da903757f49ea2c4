/**
 * The options of the format jdbc are Spark's own, and also the parameters of a JDBC driver, which `addressOf` checks.
 */

import { unsupported } from "../../../sql/common/errors.ts";
import type { Options, OptionTable, RawOptions } from "../../../sql/common/options.ts";
import { ANY_TEXT, COUNT, each, FLAG, only } from "../../../sql/common/options.ts";
import { parseOptions } from "../../../sql/connector/registry.ts";
import { PARAMETERS } from "./driver-parameters.ts";

const lowerCaseSet = (names: readonly string[]): Set<string> => new Set(names.map((name) => name.toLowerCase()));

export const PARAMETER_NAMES = lowerCaseSet(Object.values(PARAMETERS).flatMap(Object.keys));

const HONOURED = ["prepareQuery", "tableComment"];
/** These options only choose where work is done, or concern features that neither database has. */
const HARMLESS = ["hint", "pushDownJoin", "pushDownTableSample", "preferTimestampNanos", "refreshKrb5Config"];
const OWN_NAMES = lowerCaseSet([...HONOURED, ...HARMLESS, "connectionProvider"]).union(PARAMETER_NAMES);

export const JDBC_OPTIONS: OptionTable = {
  ...each(FLAG, "truncate pushDownPredicate preferTimestampNTZ"),
  ...each(COUNT, "numPartitions fetchsize batchsize queryTimeout"),
  ...each(
    ANY_TEXT,
    `url dbtable query user password partitionColumn lowerBound upperBound customSchema sessionInitStatement
    isolationLevel createTableOptions createTableColumnTypes upsertKeys`,
  ),
  // These options tune Spark, and change no answer here.
  ...each(ANY_TEXT, "driver pushDownLimit pushDownAggregate pushDownOffset"),
  cascadeTruncate: only("false"),
};

export async function jdbcOptions(given: RawOptions): Promise<Options> {
  const own = new Map<string, string>();
  const shared: Record<string, string> = {};
  for (const [key, value] of Object.entries(given)) {
    const name = key.toLowerCase();
    const isKerberos = name === "keytab" || name === "principal";
    if (isKerberos || (name === "connectionprovider" && value !== "basic"))
      unsupported(`the option ${key}. It logs in with a user and a password`);
    if (OWN_NAMES.has(name)) own.set(name, value);
    else shared[key] = value;
  }
  return new Map([...(await parseOptions(JDBC_OPTIONS, shared)), ...own]);
}
