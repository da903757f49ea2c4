/**
 * The zones that the pattern letter `z` reads. A name stands for a region and not for an offset, as in Java: `EST` in
 * July is New York's summer time.
 */
import { excerpt, unsupported } from "../common/errors.ts";
import { findZone, type Zone, zoneOf } from "./zones.ts";

/**
 * Names that Java maps to a region which few would expect, such as `BST` and `IST`, are left out, and so are refused.
 */
const SHORT_NAMES: Readonly<Record<string, string>> = {
  "Africa/Johannesburg": "SAST",
  "Africa/Lagos": "WAT",
  "Africa/Maputo": "CAT",
  "Africa/Nairobi": "EAT",
  "America/Argentina/Buenos_Aires": "ART",
  "America/Bogota": "COT",
  "America/Chicago": "CST CDT CT",
  "America/Denver": "MST MDT",
  "America/Halifax": "AST ADT",
  "America/Juneau": "AKST AKDT",
  "America/Lima": "PET",
  "America/Los_Angeles": "PST PDT PT",
  "America/New_York": "EST EDT ET",
  "America/Sao_Paulo": "BRT BRST",
  "America/St_Johns": "NST NDT",
  "Asia/Bangkok": "ICT",
  "Asia/Hong_Kong": "HKT",
  "Asia/Jakarta": "WIB",
  "Asia/Karachi": "PKT",
  "Asia/Kathmandu": "NPT",
  "Asia/Seoul": "KST",
  "Asia/Singapore": "SGT",
  "Asia/Tokyo": "JST",
  "Atlantic/Canary": "WET WEST",
  "Australia/Adelaide": "ACDT",
  "Australia/Perth": "AWST",
  "Australia/Sydney": "AEST AEDT",
  "Europe/Bucharest": "EET EEST",
  "Europe/Istanbul": "TRT",
  "Europe/Moscow": "MSK",
  "Europe/Paris": "CET CEST MET MEST",
  "Pacific/Auckland": "NZST NZDT",
  "Pacific/Honolulu": "HST",
  UTC: "UTC UT GMT Z",
};

const LONG_NAMES: Readonly<Record<string, string>> = {
  "America/Chicago": "Central",
  "America/Denver": "Mountain",
  "America/Los_Angeles": "Pacific",
  "America/New_York": "Eastern",
  "Europe/Paris": "Central European",
  UTC: "Coordinated Universal",
};

const REGIONS = new Map([
  ...Object.entries(SHORT_NAMES).flatMap(([region, names]) => names.split(" ").map((name) => [name, region] as const)),
  ...Object.entries(LONG_NAMES).map(([region, name]) => [`${name.toUpperCase()} TIME`, region] as const),
]);

/** Returns the zone that the text names, or `undefined` if it names none. */
export function zoneNamed(name: string): Zone | undefined {
  const region = REGIONS.get(name.toUpperCase().replace(/ (STANDARD|DAYLIGHT|SUMMER)(?= TIME$)/, ""));
  if (region) return zoneOf(region);
  return /^[a-z]{2,5}$| Time$/i.test(name)
    ? unsupported(`the zone name ${excerpt(name)}. Give a region, such as Europe/London, or an offset`)
    : findZone(name);
}
