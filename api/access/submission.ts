/** What a spec may ask for, given who submits it. */

import { shownName } from "../../shared/errors.ts";
import type { Rights } from "../../shared/protocol/access.ts";
import type { AppRequest } from "../../shared/protocol/app-record.ts";
import { appRequestOf } from "../../shared/protocol/app-request.ts";
import type { StoredSpec } from "../../shared/protocol/job-spec.ts";
import { forbidden, mayUseQueue } from "./rights.ts";

/** The app carries its submitter's prefixes from here on, and no field of a spec can set them. */
export function requestBy(rights: Rights, spec: StoredSpec): AppRequest {
  const request = { ...appRequestOf(spec), user: spec.user ?? rights.user };
  if (rights.role === "admin") return request;
  const { user, queues = [], prefixes = [] } = rights;
  if (request.user !== user)
    throw forbidden(
      `Only an admin may run an app as ${shownName(request.user)}. Leave out user and proxyUser, to run it as ${user}.`,
    );
  if (!mayUseQueue(rights, request.queue))
    throw forbidden(
      `The token may not use the queue "${request.queue}". Its queues are: ${queues.join(", ") || "none"}.`,
    );
  return { ...request, prefixes };
}
