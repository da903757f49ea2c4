import { KindlingError } from "../../../../shared/errors.ts";

export const commitStateUnknown = (label: string, why: string): KindlingError =>
  new KindlingError(
    "COMMIT_STATE_UNKNOWN",
    `The write to ${label} may have changed it, so look at the table before you write again. ${why}`,
  );
