import type { Draw } from "../draw.ts";
import type { Probe } from "../probe.ts";
import { CALLS, castProbe, pairProbe } from "./calls.ts";
import { FILES } from "./files.ts";
import { PARQUET } from "./parquet.ts";
import { WHOLE_QUERIES } from "./queries.ts";
import { SYNTAX } from "./syntax.ts";

type Subject = readonly [name: string, generate: (draw: Draw) => Probe];

const times = (count: number, subjects: readonly Subject[]): Subject[] => Array(count).fill(subjects).flat();
/** Their arguments are languages of their own, or every pair of types. */
const RICH = /^(regexp_|rlike|split$|from_(json|csv)|to_(json|csv|timestamp)$|get_json|date_format|[-+*/=<]$)/;

/** The search goes round this list, so a subject that is in it more often gets more of the cases. */
export const SUBJECTS: readonly Subject[] = [
  ...CALLS,
  ...times(
    3,
    CALLS.filter(([name]) => RICH.test(name)),
  ),
  ...times(40, [
    ["cast", castProbe],
    ["two types", pairProbe],
  ]),
  ...times(2, WHOLE_QUERIES),
  ...times(5, SYNTAX),
  ...times(4, FILES),
  ...times(4, PARQUET),
];
