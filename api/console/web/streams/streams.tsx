import type { VNode } from "preact";
import type { App } from "../../../../shared/protocol/app.ts";
import type { StreamDetail, StreamStatus } from "../../../../shared/protocol/stream.ts";
import { post, v1 } from "../data/api.ts";
import { count, dateTime, duration, figure, NONE } from "../data/format.ts";
import { useMayAct } from "../data/identity.ts";
import { useLive } from "../data/live.ts";
import { href, useRoute } from "../data/route.ts";
import { Confirmed } from "../ui/dialog.tsx";
import { Card, Choices, Facts } from "../ui/layout.tsx";
import { Loaded } from "../ui/notice.tsx";
import { isLive, State } from "../ui/state.tsx";
import { Ago } from "../ui/time.tsx";
import { Feed } from "./feed.tsx";
import { ProgressCharts } from "./progress-charts.tsx";

const titleOf = ({ name, site }: StreamStatus): string => name ?? `Stream at ${site}`;

const canStop = (app: App, { state }: StreamStatus): boolean =>
  isLive(app) && (state === "running" || state === "interrupted");

function Head({ app, stream }: { readonly app: App; readonly stream: StreamStatus }): VNode {
  const { id, state, sources, sink, intervalMs, checkpoint, totals, lastBatch: last, error } = stream;
  const mayStop = useMayAct() && canStop(app, stream);
  const aside = (
    <>
      <State state={state} />
      {mayStop && (
        <Confirmed
          title="Stop"
          question={`Stop ${titleOf(stream)}?`}
          work={() => post(v1(["apps", app.id, "streams", id, "stop"]))}
        >
          It finishes the batch in hand. Another app can go on from its checkpoint.
        </Confirmed>
      )}
    </>
  );
  const trigger =
    intervalMs === undefined ? "Until caught up" : intervalMs ? `Every ${duration(intervalMs)}` : "As data comes";
  return (
    <Card title={titleOf(stream)} aside={aside}>
      {error && <p class="note message bad">{error}</p>}
      <Facts
        facts={[
          ["Reads", sources.join(", ")],
          ["Writes", sink],
          ["Trigger", trigger],
          ["Checkpoint", checkpoint ?? "Temporary"],
          ["Watermark", last?.watermark && dateTime(last.watermark)],
          ["Last batch", last && <Ago key="last" time={last.time} />],
        ]}
      />
      <Facts
        look="tiles"
        facts={[
          ["Batches", count(totals.batches)],
          ["Rows read", count(totals.inputRows), last && `${figure(last.inputRowsPerSecond)} a second`],
          [
            "Batch time",
            last ? duration(last.durationMs) : NONE,
            last && `mean ${duration(totals.durationMs / totals.batches)}`,
          ],
          ["Lag", last?.lag === undefined ? undefined : count(last.lag)],
          ["State rows", last?.stateRows === undefined ? undefined : count(last.stateRows)],
          ["Late rows", (last?.watermark !== undefined || totals.lateRows > 0) && count(totals.lateRows)],
          ["Skipped records", totals.skippedRecords > 0 && count(totals.skippedRecords)],
        ]}
      />
    </Card>
  );
}

function Stream({ app, stream }: { readonly app: App; readonly stream: StreamStatus }): VNode {
  const detail = useLive<StreamDetail>(v1(["apps", app.id, "streams", stream.id]), {
    everyMs: isLive(app) ? 1000 : undefined,
  });
  const feed = stream.sink === "feed" && stream.name;
  return (
    <>
      <Head app={app} stream={stream} />
      <div class={feed ? "stream with-feed" : "stream"}>
        {feed && <Feed appId={app.id} name={feed} />}
        <Loaded live={detail}>{(value) => <ProgressCharts stream={value} />}</Loaded>
      </div>
    </>
  );
}

export function Streams({ app, streams }: { readonly app: App; readonly streams: readonly StreamStatus[] }): VNode {
  const wanted = useRoute().query.stream;
  const current = streams.find(({ id }) => id === wanted) ?? streams.find(({ endedAt }) => !endedAt) ?? streams.at(-1);
  const choices = streams.map((stream, place) => ({
    title: `${place + 1}. ${titleOf(stream)}`,
    target: href(["apps", app.id], { tab: "streams", stream: stream.id }),
    isCurrent: stream === current,
  }));
  return (
    <>
      {streams.length > 1 && <Choices label="Streams" look="switch" choices={choices} />}
      {current && <Stream key={current.id} app={app} stream={current} />}
    </>
  );
}
