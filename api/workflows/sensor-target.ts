import { shownName } from "../../shared/errors.ts";
import type { Sensor } from "../../shared/protocol/workflow-definition.ts";
import { child, toLocation } from "../../shared/storage/location.ts";
import { millisOf } from "../../shared/units.ts";
import type { Plan } from "./definition/plan.ts";
import { at, refuse } from "./faults.ts";
import type { Clock } from "./timetable/clock.ts";
import type { Slot } from "./timetable/timetable.ts";

/** What a sensor waits for. */
export type Target =
  | { readonly kind: "object"; readonly location: string }
  | { readonly kind: "time"; readonly time: number }
  | {
      readonly kind: "run";
      readonly workflow: string;
      readonly logicalDate: number;
      readonly step?: string | undefined;
    };

/** A path that ends in a slash is a folder, which is whole when it has its `_SUCCESS`. */
function objectOf(path: string, cwd: string | undefined): string {
  if (cwd === undefined && !/^(\/|[a-z][a-z0-9]*:)/i.test(path))
    refuse(`${shownName(path)} is relative, and defaults.job.cwd is not set.`);
  const location = toLocation(path, cwd);
  return path.endsWith("/") ? child(location, "_SUCCESS") : location;
}

/** A time of day is on the day when the run is due. */
function timeOf(text: string, { intervalEnd }: Slot, clock: Clock): number {
  const day = new Date(intervalEnd + clock.offsetAt(intervalEnd)).toISOString().slice(0, 10);
  return clock.parse(/^\d\d?:\d\d(:\d\d)?$/.test(text) ? `${day}T${text.replace(/^\d:/, "0$&")}` : text);
}

/** `sensor` has its templates filled in. */
export function targetOf(sensor: Sensor, slot: Slot, { definition, timetable: { clock } }: Plan): Target {
  const { path, time, workflow, logicalDate, step } = sensor;
  if (path !== undefined)
    return { kind: "object", location: at("sensor.path", () => objectOf(path, definition.defaults?.job?.cwd)) };
  if (time !== undefined) return { kind: "time", time: at("sensor.time", () => timeOf(time, slot, clock)) };
  if (workflow === undefined) return { kind: "time", time: slot.intervalEnd + (millisOf(sensor.delay) ?? 0) };
  const date = logicalDate === undefined ? slot.logicalDate : at("sensor.logicalDate", () => clock.parse(logicalDate));
  return { kind: "run", workflow, step, logicalDate: date - (millisOf(sensor.offset) ?? 0) };
}
