import type { StoredSpec } from "../../shared/protocol/job-spec.ts";
import type { WorkflowDefinition } from "../../shared/protocol/workflow-definition.ts";
import { mapStrings, REDACTED, SENSITIVE_NAME } from "../../shared/redaction/passwords.ts";
import { shownSource } from "../../shared/redaction/source-text.ts";

/** A spec that is fit to show. Its `secrets` are only names. */
export function redactedSpec(spec: StoredSpec): StoredSpec {
  const shown = mapStrings(spec, shownSource);
  const settings = Object.entries(shown.conf ?? {}).map(([key, value]) => [
    key,
    SENSITIVE_NAME.test(key) ? REDACTED : value,
  ]);
  return { ...shown, ...(shown.conf && { conf: Object.fromEntries(settings) }) };
}

const withShownJob = <Part extends { job?: StoredSpec | undefined }>(part: Part): Part =>
  part.job ? { ...part, job: redactedSpec(part.job) } : part;

export function redactedDefinition(definition: WorkflowDefinition): WorkflowDefinition {
  const { defaults, steps } = definition;
  return {
    ...definition,
    ...(defaults && { defaults: withShownJob(defaults) }),
    steps: Object.fromEntries(Object.entries(steps).map(([name, step]) => [name, withShownJob(step)])),
  };
}
