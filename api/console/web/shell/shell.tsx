import type { VNode } from "preact";
import type { Identity } from "../../../../shared/protocol/access.ts";
import { ApiError, outage, refusals, request, token, v1 } from "../data/api.ts";
import { IdentityContext } from "../data/identity.ts";
import { useFollowed } from "../data/live.ts";
import { useStore } from "../data/store.ts";
import { Loaded } from "../ui/notice.tsx";
import { Pages } from "./pages.tsx";
import { SignIn } from "./sign-in.tsx";
import { TopBar } from "./top-bar.tsx";

/** `null` if the platform wants a token, or another one. */
function whoAmI(signal: AbortSignal): Promise<Identity | null> {
  return request<Identity>(v1(["whoami"]), { signal }).catch((error: unknown) => {
    if (error instanceof ApiError && error.status === 401) return null;
    throw error;
  });
}

export function Shell(): VNode {
  const cause = useStore(outage);
  const identity = useFollowed<Identity | null>({
    key: `${useStore(refusals)} ${useStore(token)}`,
    read: (_, signal) => whoAmI(signal),
    // A page with nothing left to follow would never learn that an outage is over.
    everyMs: cause ? 1000 : undefined,
    keepsLast: true,
  });
  return (
    <>
      <Loaded live={identity}>
        {(value) =>
          value ? (
            <IdentityContext.Provider value={value}>
              <TopBar />
              <Pages />
            </IdentityContext.Provider>
          ) : (
            <SignIn />
          )
        }
      </Loaded>
      <div class="outage" role="status">
        {cause && (
          <p>
            <strong>Reconnecting…</strong> {cause} This page will catch up by itself.
          </p>
        )}
      </div>
    </>
  );
}
