import type { VNode } from "preact";
import type { App, AppPage } from "../../../../shared/protocol/app.ts";
import { AppTable, NoApps } from "../apps/app-table.tsx";
import { request, v1 } from "../data/api.ts";
import { useFollowed } from "../data/live.ts";
import { href } from "../data/route.ts";
import { Card } from "../ui/layout.tsx";
import { Loaded } from "../ui/notice.tsx";

const SHOWN_APPS = 8;

/** Live apps come first, since a long one would soon be pushed out by the short ones after it. */
async function read(signal: AbortSignal): Promise<App[]> {
  const pages = await Promise.all(
    ["running", "queued", undefined].map((state) =>
      request<AppPage>(v1(["apps"], { state, limit: SHOWN_APPS }), { signal }),
    ),
  );
  const byId = new Map(pages.flatMap(({ apps }) => apps.map((app) => [app.id, app] as const)));
  return [...byId.values()].slice(0, SHOWN_APPS);
}

export function CurrentApps(): VNode {
  const found = useFollowed<App[]>({ key: "apps", read: (_, signal) => read(signal), everyMs: 1500 });
  return (
    <Card title="Live and latest apps" aside={<a href={href(["apps"])}>All apps</a>}>
      <Loaded live={found}>{(apps) => (apps.length > 0 ? <AppTable apps={apps} /> : <NoApps />)}</Loaded>
    </Card>
  );
}
