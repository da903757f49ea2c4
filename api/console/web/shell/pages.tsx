import type { VNode } from "preact";
import { useErrorBoundary, useLayoutEffect, useRef } from "preact/hooks";
import { AppPage } from "../app/app-page.tsx";
import { AppsPage } from "../apps/apps-page.tsx";
import { useMayAct } from "../data/identity.ts";
import { href, useRoute } from "../data/route.ts";
import { OverviewPage } from "../overview/overview-page.tsx";
import { SqlPage } from "../sql/sql-page.tsx";
import { SubmitPage } from "../submit/submit-page.tsx";
import { PageHead } from "../ui/layout.tsx";
import { Problem } from "../ui/notice.tsx";
import { WorkflowPage } from "../workflows/workflow-page.tsx";
import { WorkflowsPage } from "../workflows/workflows-page.tsx";

function Page(): VNode {
  const mayAct = useMayAct();
  const [section, name] = useRoute().parts;
  const [error] = useErrorBoundary(reportError);
  if (error) return <Problem error={error} />;
  switch (section) {
    case undefined:
      return <OverviewPage />;
    case "apps":
      return name ? <AppPage id={name} /> : <AppsPage />;
    case "workflows":
      return name ? <WorkflowPage name={name} /> : <WorkflowsPage />;
    case "sql":
    case "submit":
      if (mayAct) return section === "sql" ? <SqlPage /> : <SubmitPage />;
      return <PageHead title="Not for viewers">Your token can look at the platform, but cannot run anything.</PageHead>;
    default:
      return (
        <PageHead title="There is no such page">
          <a href={href([])}>Go to the overview</a>
        </PageHead>
      );
  }
}

/** A new page starts afresh, at its top and with the focus, as it would after a load. */
export function Pages(): VNode {
  const path = href(useRoute().parts);
  const main = useRef<HTMLElement>(null);
  const shown = useRef(path);
  useLayoutEffect(() => {
    if (shown.current === path) return;
    shown.current = path;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [path]);
  return (
    <main ref={main} tabIndex={-1}>
      <Page key={path} />
    </main>
  );
}
