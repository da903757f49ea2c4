/** Whether a checkpoint is a stream's own. Filters and projections may change between runs; these may not. */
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
const listed = (parts: readonly string[]): string => parts.join("; ") || "none";

function differenceOf(old: Identity, own: Identity): string | undefined {
  if (old.api !== own.api) return `is of ${APIS[old.api]}, and this is ${APIS[own.api]}`;
  if (old.name && own.name && old.name !== own.name) return `is not named "${own.name}"`;
  if (listed(old.sources) !== listed(own.sources))
    return `reads ${listed(old.sources)}, and this one ${listed(own.sources)}`;
  if (listed(old.state) !== listed(own.state))
    return `has the state [${listed(old.state)}], and this one [${listed(own.state)}]`;
  // Another sink would silently lack all that came before. The same name says that this is meant.
  if (old.sink !== own.sink && !(old.name && own.name)) return `writes to ${old.sink}, and this one to ${own.sink}`;
  return undefined;
}

export function checkIdentity(checkpoint: string, old: Identity, own: Identity): void {
  const difference = differenceOf(old, own);
  if (!difference) return;
  throw new KindlingError(
    "CHECKPOINT_OF_ANOTHER_QUERY",
    `The checkpoint ${checkpoint} belongs to ${old.name ? `the query "${old.name}"` : "another stream"}, which ` +
      `${difference}. Give each stream a folder of its own.`,
  );
}
