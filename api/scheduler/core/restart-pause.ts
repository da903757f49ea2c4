/** An app that streams may start again without limit, so one whose drivers keep ending waits longer each time. */
import type { AppRecord } from "../../../shared/protocol/app-record.ts";
import { formatDuration, isoOf } from "../../../shared/units.ts";
import type { DriverGrant } from "./records.ts";
import type { State } from "./state.ts";

const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 5 * 60_000;
/** A driver that has lasted this long is in no crash loop. */
export const SOUND_AFTER_MS = 10 * 60_000;

/** One crash is no loop, so the first restart is at once. */
const pauseMsAfter = (crashes: number): number =>
  crashes < 2 ? 0 : Math.min(FIRST_PAUSE_MS * 2 ** (crashes - 2), LONGEST_PAUSE_MS);

export function beginPause({ now }: State, record: AppRecord, grant: DriverGrant): void {
  const wasSound = now - grant.grantedAt >= SOUND_AFTER_MS;
  record.crashes = wasSound ? 1 : (record.crashes ?? 0) + 1;
  const pauseMs = pauseMsAfter(record.crashes);
  record.pausedUntil = pauseMs > 0 ? now + pauseMs : undefined;
}

export function endPause(state: State, record: AppRecord): void {
  if (record.pausedUntil === undefined) return;
  record.pausedUntil = undefined;
  state.changed.apps.add(record.id);
  state.reconsider = true;
}

/** Completes "waiting for ...". */
export const describePause = ({ crashes = 0, pausedUntil }: AppRecord): string =>
  `its next attempt, at ${isoOf(pausedUntil)}: it pauses for ${formatDuration(pauseMsAfter(crashes))}, ` +
  `as ${crashes} drivers in a row have crashed or been lost`;
