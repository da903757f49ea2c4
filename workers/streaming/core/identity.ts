/**
 * Checks that a checkpoint belongs to the stream. Filters and projections may change between runs, but an `Identity`
 * may not.
 */
import { KindlingError } from "../../../shared/errors.ts";

export interface Identity {
  readonly api: "structured" | "dstream";
  readonly name: string | undefined;
  readonly sources: readonly string[];
  /** Each stateful operation, in words. */
  readonly state: readonly string[];
  readonly sink: string;
}

const APIS = { structured: "a structured query", dstream: "a StreamingContext" };
const listText = (parts: readonly string[]): string => parts.join("; ") || "none";

function differenceOf(recorded: Identity, current: Identity): string | undefined {
  if (recorded.api !== current.api) return `is of ${APIS[recorded.api]}, and this is ${APIS[current.api]}`;
  if (recorded.name && current.name && recorded.name !== current.name) return `is not named "${current.name}"`;
  if (listText(recorded.sources) !== listText(current.sources))
    return `reads ${listText(recorded.sources)}, and this one ${listText(current.sources)}`;
  if (listText(recorded.state) !== listText(current.state))
    return `has the state [${listText(recorded.state)}], and this one [${listText(current.state)}]`;
  // Another sink would silently lack all that came before. Giving the query the same name says that this is intended.
  if (recorded.sink !== current.sink && !(recorded.name && current.name))
    return `writes to ${recorded.sink}, and this one to ${current.sink}`;
  return undefined;
}

export function checkIdentity(checkpoint: string, recorded: Identity, current: Identity): void {
  const difference = differenceOf(recorded, current);
  if (!difference) return;
  throw new KindlingError(
    "CHECKPOINT_OF_ANOTHER_QUERY",
    `The checkpoint ${checkpoint} belongs to ${recorded.name ? `the query "${recorded.name}"` : "another stream"}, which ` +
      `${difference}. Give each stream a folder of its own.`,
  );
}
