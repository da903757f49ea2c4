import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { FeedBatch } from "../../../../shared/protocol/feed.ts";
import { compact, count, counted, HUES, hueOf, isNumeric } from "../data/format.ts";
import { Card, Empty } from "../ui/layout.tsx";
import { Rows } from "../ui/rows.tsx";
import { State } from "../ui/state.tsx";
import { type Digest, timeColumnOf } from "./feed-digest.ts";
import { TimeChart } from "./time-chart.tsx";
import { useFeed } from "./use-feed.ts";

/** At first the fractions, if there are any: whole numbers beside those are mostly ids, which would flatten them. */
function FeedChart({ last, points }: { readonly last: FeedBatch; readonly points: Digest["points"] }): VNode | null {
  const numeric = last.schema.map((column, place) => ({ ...column, place })).filter(({ type }) => isNumeric(type));
  const fractions = numeric.filter(({ type }) => !type.endsWith("int"));
  const [chosen, choose] = useState(
    (fractions.length > 0 ? fractions : numeric).slice(0, HUES).map(({ place }) => place),
  );
  if (numeric.length === 0) return null;
  const columns = numeric.map((column, at) => ({
    ...column,
    hue: hueOf(at),
    isOn: chosen.includes(column.place),
  }));
  const lines = columns
    .filter(({ isOn }) => isOn)
    .map(({ name, hue, place }) => ({
      label: name,
      color: hue,
      values: points.map(([, means]) => means[place] ?? null),
    }));
  const time = last.schema[timeColumnOf(last)]?.name;
  return (
    <>
      <fieldset class="toggles" aria-label="Columns in the chart">
        {columns.map(({ name, hue, place, isOn }) => (
          <button
            key={place}
            type="button"
            class={hue}
            aria-pressed={isOn}
            onClick={() => choose(isOn ? chosen.filter((other) => other !== place) : [...chosen, place])}
          >
            <span class="swatch" />
            {name}
          </button>
        ))}
        <small>{time === undefined ? "Each batch's mean" : `Means by ${time}`}</small>
      </fieldset>
      <TimeChart times={points.map(([at]) => at)} lines={lines} format={compact} height={220} isFree />
    </>
  );
}

export function Feed({ appId, name }: { readonly appId: string; readonly name: string }): VNode {
  const [isPaused, setPaused] = useState(false);
  const [{ last, rows, points, gap }, link] = useFeed(appId, name, isPaused);
  const aside = (
    <>
      <State state={isPaused && link !== "ended" ? "paused" : link} />
      {link !== "ended" && (
        <button type="button" onClick={() => setPaused(!isPaused)}>
          {isPaused ? "Follow" : "Pause"}
        </button>
      )}
    </>
  );
  if (!last) {
    return (
      <Card title="Live feed" aside={aside}>
        <Empty title={link === "ended" ? "It wrote no rows" : "No rows yet"} />
      </Card>
    );
  }
  const columns = last.schema.map((column) => ({ ...column, isNumeric: isNumeric(column.type) }));
  const notes = [
    `Batch ${count(last.batchId)} has ${counted(last.rows.length + last.omittedRows, "row")}.`,
    last.omittedRows > 0 && `The feed left out ${count(last.omittedRows)} of them.`,
    gap !== undefined && `Some batches up to ${count(gap)} were dropped before this page had them.`,
  ];
  return (
    <Card title="Live feed" aside={aside}>
      <FeedChart key={JSON.stringify(last.schema)} last={last} points={points} />
      <Rows columns={[{ name: "Batch", isNumeric: true }, ...columns]} rows={rows} />
      <footer class="faint">{notes.filter(Boolean).join(" ")}</footer>
    </Card>
  );
}
