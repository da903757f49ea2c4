import { ignoring, KindlingError, shownName } from "../../shared/errors.ts";
import type { Rights } from "../../shared/protocol/access.ts";
import type { AppRecord } from "../../shared/protocol/app-record.ts";
import { findRecord } from "../apps/records.ts";
import { findBatch } from "../livy/batches.ts";
import type { Stores } from "../services.ts";
import { findWorkflow } from "../workflows/state.ts";
import type { Rule, Subject } from "./policy.ts";
import { covers, forbidden } from "./rights.ts";

/** What an app acts with. One that an admin started has an admin's rights, whoever it was started for. */
export const rightsOfApp = ({ user, queue, prefixes }: AppRecord): Rights =>
  prefixes ? { user, role: "submitter", queues: [queue], prefixes: [...prefixes] } : { user, role: "admin" };

async function rightsOf(stores: Stores, subject: Subject, id: string): Promise<Rights | undefined> {
  if (subject === "workflow") return (await findWorkflow(stores, id))?.head.owner;
  const find = subject === "batch" ? findBatch : findRecord;
  return find(stores, id).then(rightsOfApp, ignoring("APP_NOT_FOUND", "BATCH_NOT_FOUND"));
}

/** What is someone else's cannot be told from what does not exist. */
export async function assertOwn(stores: Stores, caller: Rights, { owns, drives }: Rule, id: string): Promise<void> {
  if (owns === undefined || caller.role === "admin") return;
  const rights = await rightsOf(stores, owns, id);
  if (rights?.user !== caller.user)
    throw new KindlingError(`${owns.toUpperCase()}_NOT_FOUND`, `${caller.user} has no ${owns} ${shownName(id)}.`);
  if (drives && !covers(caller, rights))
    throw forbidden(`This ${owns} has queues or prefixes that your token lacks. Use the token that made it.`);
}
