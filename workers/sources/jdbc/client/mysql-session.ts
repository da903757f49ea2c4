/** What the parameters of MySQL's and MariaDB's drivers do to a session, and to the meaning of its values. */

import { fail } from "../../../sql/common/errors.ts";
import { invalidOption } from "../../../sql/common/options.ts";
import { findZone, zoneOf } from "../../../sql/time/zones.ts";
import type { Address } from "./address.ts";
import type { Connection } from "./database.ts";
import { isOn } from "./driver-parameters.ts";
import type { TypeRules } from "./mysql-types.ts";

/** Strict mode is forced, since otherwise the server silently truncates a value that does not fit. */
const OWN_SETTINGS = `SET character_set_client = utf8mb4, character_set_results = utf8mb4, autocommit = 1,
  sql_mode = CONCAT(REPLACE(@@sql_mode, 'EMPTY_STRING_IS_NULL', ''), ',STRICT_ALL_TABLES'), net_write_timeout = 3600`;

const CLOCK = "SELECT TIMESTAMPDIFF(SECOND, UTC_TIMESTAMP(), NOW()), @@time_zone, @@system_time_zone";

function offsetText(seconds: number): string {
  const clock = new Date(1000 * Math.abs(seconds)).toISOString().slice(11, 16);
  return `${seconds < 0 ? "-" : "+"}${clock}`;
}

/** Returns the zone that the parameters give: a zone's name, SERVER, or LOCAL for the client's own zone. */
function givenZone({ parameters }: Address): string {
  const name = ["connectionTimeZone", "serverTimezone", "timezone"].find((one) => parameters.has(one.toLowerCase()));
  const zone = parameters.get(name?.toLowerCase() ?? "") ?? "LOCAL";
  if (/^(local|auto|disabled?)$/i.test(zone)) return "LOCAL";
  if (/^server$/i.test(zone)) return "SERVER";
  return findZone(zone) ? zone : invalidOption(name ?? "", "a time zone, with %2B for + in a URL", zone);
}

/**
 * Returns the zone to set for the session, if any. A server knows zone names only if its zone tables are loaded, so a
 * zone with a fixed offset is sent as that offset.
 */
function forcedZone(address: Address): string | undefined {
  const { parameters } = address;
  const isImplied = !/^disabled?$/i.test(parameters.get("timezone") ?? "disabled");
  const given = givenZone(address);
  if (!isOn(parameters.get("forceconnectiontimezonetosession"), isImplied) || given === "SERVER") return undefined;
  const { id, fixedOffset } = zoneOf(given === "LOCAL" ? "UTC" : given);
  return fixedOffset === undefined ? id : offsetText(fixedOffset);
}

/** The user's settings come first, so that none of them undoes one that values depend on. */
export function openingStatements(address: Address): string[] {
  const { parameters, initStatement } = address;
  const [zone, collation] = [forcedZone(address), parameters.get("connectioncollation")];
  const variables = parameters
    .get("sessionvariables")
    ?.replace(/'[^']*'|"[^"]*"|;/g, (part) => (part === ";" ? "," : part));
  return [
    zone && `SET time_zone = '${zone}'`,
    collation && `SET collation_connection = ${collation}`,
    variables && `SET ${variables.replace(/,\s*$/, "")}`,
    parameters.get("initsql"),
    initStatement,
    OWN_SETTINGS,
  ].flatMap((statement) => statement || []);
}

/** The system's zone is known only by an abbreviation, such as CST, which may stand for several. */
function serverZone(zone: string, systemZone: string): string {
  if (zone !== "SYSTEM") return zone;
  if (systemZone === "UTC") return systemZone;
  return fail("INVALID_OPTIONS", `The server calls its zone ${systemZone}. Set connectionTimeZone to the zone's name.`);
}

export async function typeRulesOf(address: Address, run: Connection["run"]): Promise<TypeRules> {
  const { parameters, isMariaDbUrl } = address;
  const [seconds, zone = "", systemZone = ""] = (await run(CLOCK)).flat().map(String);
  // MariaDB's driver leaves a DATETIME in the client's zone unless it is told otherwise.
  const converts = isOn(parameters.get("preserveinstants"), !isMariaDbUrl || parameters.has("servertimezone"));
  const given = converts ? givenZone(address) : "LOCAL";
  const named = given === "SERVER" ? serverZone(zone, systemZone) : given;
  const zeroDates = parameters.get("zerodatetimebehavior")?.toLowerCase().replaceAll("_", "") ?? "exception";
  return {
    tinyInt1isBit: isOn(parameters.get("tinyint1isbit"), true),
    yearIsDateType: isOn(parameters.get("yearisdatetype"), true),
    zeroDate: { converttonull: null, round: "0001-01-01 00:00:00Z" }[zeroDates],
    datetimeZone: named === "LOCAL" ? undefined : named,
    offset: offsetText(Number(seconds)),
  };
}
