import type { VNode } from "preact";
import { dateTime, duration, elapsedMs, NONE, type Period, relative } from "../data/format.ts";
import { useNow } from "../data/live.ts";

export function Ago({ time }: { readonly time: string }): VNode {
  return (
    <time dateTime={time} title={dateTime(time)}>
      {relative(Date.parse(time), useNow())}
    </time>
  );
}

function Running({ period }: { readonly period: Period }): VNode {
  const ms = elapsedMs(period, useNow()) ?? 0;
  return <>{duration(ms, ms < 60_000)}</>;
}

export function Elapsed({ period }: { readonly period: Period }): VNode {
  if (period.startedAt && !period.endedAt) return <Running period={period} />;
  const ms = elapsedMs(period, 0);
  return <>{ms === undefined ? NONE : duration(ms)}</>;
}
