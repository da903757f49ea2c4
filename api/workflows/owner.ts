/** A workflow acts with the rights of the token that applied it, for as long as its owner has a token that grants them. */
import { KindlingError, shownName } from "../../shared/errors.ts";
import type { Identity, Rights } from "../../shared/protocol/access.ts";
import { ANYONE } from "../access/caller.ts";
import { covers, rightsIn } from "../access/rights.ts";
import { listTokens } from "../access/tokens.ts";
import type { Head } from "./records.ts";
import type { WorkflowState } from "./state.ts";

/** Its owner once `caller` has applied it. An admin's edit leaves it whose it is, so that its programs gain nothing. */
export function ownerAfter(head: Head | undefined, caller: Identity): Rights | undefined {
  if (caller.role === "admin") return head?.owner ?? (caller.isOpen ? undefined : rightsIn(caller));
  if (!head || head.owner?.user === caller.user) return rightsIn(caller);
  throw new KindlingError("WORKFLOW_NAME_TAKEN", `The name ${shownName(head.name)} is taken. Choose another.`);
}

export async function rightsOfOwner({ head: { owner = ANYONE }, stores }: WorkflowState): Promise<Rights> {
  if (
    owner.role === "admin" ||
    (await listTokens(stores.redis)).some((token) => token.user === owner.user && covers(token, owner))
  )
    return owner;
  throw new KindlingError(
    "OWNER_REVOKED",
    `${owner.user} no longer has a token with the workflow's queues and prefixes. Apply it again with a current one.`,
  );
}

/** `user` is none for an admin, who sees all. */
export const isVisibleTo = (user: string | undefined, { head }: WorkflowState): boolean =>
  user === undefined || head.owner?.user === user;
