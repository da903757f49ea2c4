/** Who is signed in, and what to offer them. The API decides what they may do; this only spares them refusals. */
import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Identity } from "../../../../shared/protocol/access.ts";
import { token } from "./api.ts";
import { remember } from "./memory.ts";

export const IdentityContext = createContext<Identity>({ user: "", role: "viewer", isOpen: false });

export const useIdentity = (): Identity => useContext(IdentityContext);

/** All but admins are shown only what is their own, so the role says it all. */
export const useMayAct = (): boolean => useIdentity().role !== "viewer";

export function signIn(given: string, isKept: boolean): void {
  remember(isKept ? "localStorage" : "sessionStorage", "token", given);
  token.set(given);
}

export function signOut(): void {
  remember("localStorage", "token", undefined);
  for (const name of ["token", "sql-session", "sql-draft"]) remember("sessionStorage", name, undefined);
  token.set(undefined);
}
