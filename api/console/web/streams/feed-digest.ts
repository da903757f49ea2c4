/** What the console keeps of a feed: its latest rows, and the means of its numeric columns over time. */

import type { FeedBatch, FeedGap } from "../../../../shared/protocol/feed.ts";
import { isNumeric } from "../data/format.ts";

const ROWS_KEPT = 100;
const POINTS_KEPT = 2000;
/** Of one batch of new rows, so that a busy feed's chart still covers a hundred batches. */
const POINTS_PER_BATCH = 20;

type Row = readonly unknown[];
type Timed = readonly [time: number, row: Row];

export interface Digest {
  readonly last?: FeedBatch;
  /** Newest first, each after its batch's id. */
  readonly rows: readonly Row[];
  /** Oldest first. Each has a mean for every column. */
  readonly points: readonly (readonly [time: number, means: readonly (number | null)[]])[];
  /** The last batch that was missed. */
  readonly gap?: number | undefined;
}

export const NO_DIGEST: Digest = { rows: [], points: [] };

/** The first timestamp or window, or -1. */
export const timeColumnOf = ({ schema }: FeedBatch): number =>
  schema.findIndex(({ type }) => type === "timestamp" || type.startsWith("struct<start:timestamp,"));

function meanOf(group: readonly Timed[], place: number): number | null {
  const values = group.map(([, row]) => Number(row[place] ?? Number.NaN)).filter(Number.isFinite);
  return values.length > 0 ? values.reduce((sum, value) => sum + value / values.length, 0) : null;
}

function pointsOf(batch: FeedBatch): Digest["points"] {
  const at = timeColumnOf(batch);
  const timeOf = (cell: unknown): number => Date.parse(String(Reflect.get(Object(cell), "start") ?? cell));
  const timed = batch.rows.map((row): Timed => [timeOf(at < 0 ? batch.time : row[at]), row]);
  const sorted = timed.filter(([time]) => Number.isFinite(time)).sort(([a], [b]) => a - b);
  const from = sorted[0]?.[0] ?? 0;
  const to = sorted.at(-1)?.[0] ?? 0;
  const stepMs = batch.mode === "append" ? (to - from + 1) / POINTS_PER_BATCH : 1;
  return [...Map.groupBy(sorted, ([time]) => Math.floor((time - from) / stepMs)).values()].map((group) => [
    group[0]?.[0] ?? 0,
    batch.schema.map(({ type }, place) => (isNumeric(type) ? meanOf(group, place) : null)),
  ]);
}

/** A later batch's point takes the place of an earlier one of the same time, as an updated window does. */
export function digested(digest: Digest, news: FeedBatch | FeedGap): Digest {
  if (news.type === "gap") return { ...digest, gap: news.batchId };
  const shapeOf = (batch: FeedBatch | undefined): string => JSON.stringify([batch?.streamId, batch?.schema]);
  const old = !digest.last || shapeOf(digest.last) === shapeOf(news) ? digest : NO_DIGEST;
  const own = news.mode === "complete" ? news.rows.slice(0, ROWS_KEPT) : news.rows.slice(-ROWS_KEPT).reverse();
  const rows = [...own.map((row) => [news.batchId, ...row]), ...(news.mode === "complete" ? [] : old.rows)];
  const points = [...new Map([...old.points, ...pointsOf(news)])].sort(([a], [b]) => a - b);
  return { last: news, gap: old.gap, rows: rows.slice(0, ROWS_KEPT), points: points.slice(-POINTS_KEPT) };
}
