import type { VNode } from "preact";
import type { App } from "../../../../shared/protocol/app.ts";
import type { AppStatus } from "../../../../shared/protocol/status.ts";
import { post, request, v1 } from "../data/api.ts";
import { useMayAct } from "../data/identity.ts";
import { type Live, useFollowed, WAIT_SECONDS } from "../data/live.ts";
import { go, href, useRoute } from "../data/route.ts";
import { Streams } from "../streams/streams.tsx";
import { ActionButton, Confirmed } from "../ui/dialog.tsx";
import { Choices, PageHead } from "../ui/layout.tsx";
import { Absent, Loaded, Notice } from "../ui/notice.tsx";
import { isLive, State } from "../ui/state.tsx";
import { Ago } from "../ui/time.tsx";
import { Details } from "./details.tsx";
import { Failure } from "./failure.tsx";
import { Logs } from "./logs.tsx";
import { Queries } from "./queries.tsx";
import { Result } from "./result.tsx";
import { Stages } from "./stages.tsx";
import { Findings, Summary } from "./summary.tsx";

const PARENT = ["Apps", href(["apps"])] as const;

function Head({ app }: { readonly app: App }): VNode {
  const { id, name, queue, user, workflow } = app;
  const rerun = async (): Promise<void> => go(href(["apps", (await post<App>(v1(["apps", id, "rerun"]))).id]));
  const action = isLive(app) ? (
    <Confirmed title="Kill" question={`Kill ${name}?`} work={() => post(v1(["apps", id, "kill"]))}>
      Its tasks stop at once, and writes that it has not finished are undone.
    </Confirmed>
  ) : (
    app.mode === "cluster" && <ActionButton title="Run again" work={rerun} />
  );
  return (
    <PageHead title={name} parent={PARENT} badge={<State state={app.state} />} actions={useMayAct() && action}>
      <code>{id}</code>
      <span>
        Submitted <Ago time={app.submittedAt} /> by <a href={href(["apps"], { user })}>{user}</a> to{" "}
        <a href={href(["apps"], { queue })}>{queue}</a>
      </span>
      {workflow && (
        <a href={href(["workflows", workflow.name], { run: workflow.runId, step: workflow.step })}>
          Step {workflow.step} of {workflow.name}
        </a>
      )}
    </PageHead>
  );
}

function Tabs({ app, status }: { readonly app: App; readonly status: Live<AppStatus> }): VNode {
  const { query } = useRoute();
  const streams = status.value?.streams ?? [];
  // An app that streams opens on its streams, unless the link is to a job or a stage.
  const hasStreams = streams.length > 0;
  const tab = query.tab ?? (hasStreams && !query.job && !query.stage ? "streams" : "");
  const tabs: [name: string, title: string, content: VNode, count?: number | undefined][] = [
    [
      hasStreams ? "stages" : "",
      "Stages",
      <Loaded key="stages" live={status}>
        {(value) => <Stages app={app} status={value} />}
      </Loaded>,
    ],
    [
      "sql",
      "SQL",
      <Loaded key="sql" live={status}>
        {({ queries }) => <Queries app={app} queries={queries} />}
      </Loaded>,
      status.value?.queries.length,
    ],
    ["logs", "Logs", <Logs key="logs" appId={app.id} />],
    ["result", "Result", <Result key="result" app={app} />],
    ["details", "Details", <Details key="details" app={app} />],
  ];
  if (hasStreams)
    tabs.unshift(["streams", "Streams", <Streams key="streams" app={app} streams={streams} />, streams.length]);
  const current = tabs.find(([name]) => name === tab) ?? tabs[hasStreams ? 1 : 0];
  const choices = tabs.map(([name, title, , count]) => ({
    title,
    count,
    target: href(["apps", app.id], { tab: name }),
    isCurrent: name === current?.[0],
  }));
  return (
    <>
      <Choices label="Parts of the app" look="tabs" choices={choices} />
      {current?.[2]}
    </>
  );
}

export function AppPage({ id }: { readonly id: string }): VNode {
  const { value: app, error } = useFollowed<App>({
    key: id,
    // The end shows at once; usage and the reason for a wait, within a second.
    read: (last, signal) => request(v1(["apps", id], { wait: last && 1 }), { signal }),
    everyMs: 100,
    isFinal: (value) => !isLive(value) && value.held.memoryBytes === 0,
  });
  const status = useFollowed<AppStatus>({
    key: id,
    read: (last, signal) =>
      request(v1(["apps", id, "status"], last && { after: last.version, wait: WAIT_SECONDS }), { signal }),
    everyMs: 400,
    isFinal: ({ ended }) => ended,
  });
  if (!app) return <Absent title={id} parent={PARENT} error={error} />;
  return (
    <>
      <Head app={app} />
      {app.waitingFor && <Notice tone="idle" title={`Waiting for ${app.waitingFor}`} />}
      {app.error && <Failure app={app} error={app.error} />}
      <Summary app={app} status={status.value} />
      <Findings appId={id} findings={status.value?.findings ?? []} />
      <Tabs app={app} status={status} />
    </>
  );
}
