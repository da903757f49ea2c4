import type { Context } from "hono";
import type { Identity, Rights } from "../../shared/protocol/access.ts";

export type Caller = Identity;

/** Everyone, while the API is open. */
export const ANYONE: Caller = { user: "anonymous", role: "admin", isOpen: true };

export const setCaller = (c: Context, caller: Caller): void => c.set("caller", caller);

export function callerOf(c: Context): Caller {
  const caller = c.get("caller") as Caller | undefined;
  if (caller) return caller;
  throw new Error(`${c.req.path} is public, so it has no caller.`);
}

/** The user whose things these rights are confined to; none for an admin's. */
export const confinedUser = (rights: Rights | undefined): string | undefined =>
  rights?.role === "admin" ? undefined : rights?.user;

/** The user to whom lists are confined; none for an admin. */
export const onlyUser = (c: Context): string | undefined => confinedUser(callerOf(c));
