import type { VNode } from "preact";
import type { Workflow } from "../../../../shared/protocol/workflow.ts";
import { v1 } from "../data/api.ts";
import { useLive } from "../data/live.ts";
import { Card, type Fact, Facts } from "../ui/layout.tsx";
import { Loaded } from "../ui/notice.tsx";
import { Ago } from "../ui/time.tsx";
import { localDate, zoneOf } from "./steps.ts";

export function NextRuns({ workflow }: { readonly workflow: Workflow }): VNode {
  const { name, paused, definition, updatedAssets } = workflow;
  const next = useLive<{ ticks: string[] }>(v1(["workflows", name, "ticks"]), { everyMs: 5000 });
  const assets = (definition.assets ?? []).map(
    (asset): Fact => [asset, updatedAssets.includes(asset) ? "updated" : "not updated yet"],
  );
  const list = ({ ticks }: { ticks: string[] }): VNode => {
    const times = ticks.map(
      (tick): Fact => [localDate(workflow, tick), paused ? "paused" : <Ago key={tick} time={tick} />],
    );
    if (times.length + assets.length > 0) return <Facts look="list" facts={[...times, ...assets]} />;
    return <p class="note">None is scheduled. It runs when it is triggered.</p>;
  };
  return (
    <Card title="Next runs" aside={<small>{zoneOf(workflow)}</small>}>
      <Loaded live={next}>{list}</Loaded>
    </Card>
  );
}
