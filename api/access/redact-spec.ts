import type { StoredSpec } from "../../shared/protocol/job-spec.ts";
import { mapStrings, REDACTED, redacted } from "../../shared/secrets.ts";

/** Spark's `spark.redaction.regex`, and a few more. */
const SENSITIVE = /secret|passw(or)?d|token|credential|(access|api|private).?key/i;

/** A spec that is fit to show. Its `secrets` are only names. */
export function redactedSpec(spec: StoredSpec): StoredSpec {
  const shown = mapStrings(spec, redacted);
  const settings = Object.entries(shown.conf ?? {}).map(([key, value]) => [
    key,
    SENSITIVE.test(key) ? REDACTED : value,
  ]);
  return { ...shown, ...(shown.conf && { conf: Object.fromEntries(settings) }) };
}
