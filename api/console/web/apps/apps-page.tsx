import type { VNode } from "preact";
import type { AppPage, AppState } from "../../../../shared/protocol/app.ts";
import { v1 } from "../data/api.ts";
import { useLive } from "../data/live.ts";
import { useQueueNames } from "../data/queues.ts";
import { amend, href, hrefWith, useRoute } from "../data/route.ts";
import { useSettled } from "../data/settled.ts";
import { Filter, Select } from "../ui/fields.tsx";
import { Choices, Empty, PageHead } from "../ui/layout.tsx";
import { Loaded } from "../ui/notice.tsx";
import { Step } from "../ui/table.tsx";
import { AppTable, NoApps } from "./app-table.tsx";

const STATES: readonly (AppState | undefined)[] = [undefined, "running", "queued", "succeeded", "failed", "killed"];

export function AppsPage(): VNode {
  const { search, state, queue, user, cursor } = useRoute().query;
  const path = useSettled(v1(["apps"], { search, state, queue, user, cursor }));
  const page = useLive<AppPage>(path, { everyMs: cursor ? 5000 : 1500, keepsLast: true });
  const states = STATES.map((one) => ({
    title: one ?? "all",
    target: hrefWith({ state: one, cursor: undefined }),
    isCurrent: one === state,
  }));
  const none =
    search || state || queue || user || cursor ? (
      <Empty title="No app matches">
        <a href={href(["apps"])}>Clear the filters</a>
      </Empty>
    ) : (
      <NoApps />
    );
  return (
    <>
      <PageHead title="Apps" />
      <div class="filters">
        <Filter name="search" label="Search by name or id" />
        <Choices label="State" look="switch" choices={states} />
        <Select
          label="Queue"
          value={queue ?? ""}
          options={[["", "All queues"], ...useQueueNames().map((name) => [name, name] as const)]}
          onChange={(name) => amend({ queue: name, cursor: undefined })}
        />
        <Filter name="user" label="User" />
      </div>
      <div class="card">
        <Loaded live={page}>
          {({ apps, next }) => (
            <>
              {apps.length > 0 ? <AppTable apps={apps} /> : none}
              {(cursor || next) && (
                <nav class="pager" aria-label="Pages">
                  <Step target={cursor && hrefWith({ cursor: undefined })}>Newest</Step>
                  <Step target={next && hrefWith({ cursor: next })}>Older</Step>
                </nav>
              )}
            </>
          )}
        </Loaded>
      </div>
    </>
  );
}
