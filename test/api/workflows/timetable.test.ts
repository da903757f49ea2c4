import * as fc from "fast-check";
import { expect, test } from "vitest";
import { clockOf } from "../../../api/workflows/timetable/clock.ts";
import { previewTicks, Timetable } from "../../../api/workflows/timetable/timetable.ts";

const short = (ms) => (ms === undefined ? ms : new Date(ms).toISOString().slice(0, 16));
const ms = (text) => Date.parse(`${text}Z`);
const ticksOf = (cron, timezone, from, count) =>
  previewTicks({ cron, timezone, from: `${from}Z`, count }, 0).map(short);

test.each([
  ["0 2 * * *", "Europe/Zurich", "2023-03-25T01:00 2023-03-26T01:00 2023-03-27T00:00"],
  ["0 2 * * *", "Europe/Zurich", "2023-10-28T00:00 2023-10-29T01:00 2023-10-30T01:00"],
  [
    "*/30 * * * *",
    "Europe/Zurich",
    "2023-10-29T00:00 2023-10-29T00:30 2023-10-29T01:00 2023-10-29T01:30 2023-10-29T02:00",
  ],
  ["0 2 * * *", "America/New_York", "2024-03-09T07:00 2024-03-10T07:00 2024-03-11T06:00"],
  ["*/30 * * * *", "Europe/Zurich", "2023-03-26T00:30 2023-03-26T01:00 2023-03-26T01:30"],
  ["30 2,3 * * *", "Europe/Zurich", "2023-03-25T02:30 2023-03-26T01:30 2023-03-27T00:30"],
  ["0 0-23 * * *", "America/New_York", "2024-11-03T05:00 2024-11-03T06:00 2024-11-03T07:00"],
  ["15,40 2 * * *", "Australia/Lord_Howe", "2023-09-30T15:40 2023-09-30T15:45 2023-10-01T15:15"],
  ["@daily", "America/Sao_Paulo", "2018-11-03T03:00 2018-11-04T03:00 2018-11-05T02:00"],
  ["0 12 * * *", "Pacific/Apia", "2011-12-29T22:00 2011-12-30T22:00 2011-12-31T22:00"],
  ["0 0 13 * fri", "UTC", "2024-02-02T00:00 2024-02-09T00:00 2024-02-13T00:00"],
  ["0 0 29 2 *", "UTC", "2096-02-29T00:00 2104-02-29T00:00"],
  ["0 6 L * *", "Asia/Kolkata", "2024-01-31T00:30 2024-02-29T00:30"],
  ["@quarterly", "UTC", "2024-01-01T00:00 2024-04-01T00:00"],
  ["@weekly", "UTC", "2024-01-07T00:00 2024-01-14T00:00"],
])("%s in %s ticks at %s, from wherever it is asked", (cron, timezone, text) => {
  const ticks = text.split(" ");
  expect(ticksOf(cron, timezone, ticks[0], ticks.length)).toEqual(ticks);
  for (const [place, tick] of ticks.slice(0, -1).entries())
    expect(ticksOf(cron, timezone, `${tick}:00.001`, 1)).toEqual([ticks[place + 1]]);
});

test("around a change of the clocks, the ticks are those that a walk over every minute finds", async () => {
  const changes = [
    ["Europe/Zurich", "2023-03-26T01:00"],
    ["Europe/Zurich", "2023-10-29T01:00"],
    ["Australia/Lord_Howe", "2023-09-30T15:30"],
    ["Australia/Lord_Howe", "2024-04-06T15:00"],
    ["America/Havana", "2023-11-05T05:00"],
  ];
  const some = (most) => fc.uniqueArray(fc.integer({ min: 0, max: most }), { minLength: 1, maxLength: 4 });
  const property = fc.property(
    fc.constantFrom(...changes),
    some(59),
    fc.option(some(4)),
    ([zone, change], minutes, hours) => {
      const [at, clock] = [ms(change), clockOf(zone)];
      const [before, after] = [clock.offsetAt(at - 1), clock.offsetAt(at)];
      const matches = (wall) =>
        minutes.includes(new Date(wall).getUTCMinutes()) && (hours?.includes(new Date(wall).getUTCHours()) ?? true);
      const expected = [];
      for (let time = at - 5 * 3600e3; time < at + 30 * 3600e3; time += 60e3) {
        const comesAgain = time < at && time + before - after >= at;
        const standsIn = time >= at && time < at + after - before && matches(time + before);
        if (standsIn || (matches(time + (time < at ? before : after)) && !(comesAgain && hours)))
          expected.push(short(time));
      }
      const cron = `${minutes} ${hours ?? "*"} * * *`;
      expect(ticksOf(cron, zone, short(at - 5 * 3600e3), expected.length)).toEqual(expected);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test.each([
  [{}, {}, "2024-01-11T00:00"],
  [{ startDate: "2024-01-01" }, {}, "2024-01-10T00:00"],
  [{ startDate: "2024-01-01", catchup: true }, {}, "2024-01-01T00:00"],
  [{ startDate: "2024-01-01", catchup: true }, { lastTick: ms("2024-01-04T00:00") }, "2024-01-05T00:00"],
  [{ startDate: "2024-01-01" }, { lastTick: ms("2024-01-10T00:00") }, "2024-01-11T00:00"],
  [{ startDate: "2024-01-01", endDate: "2024-01-05" }, {}, "2024-01-05T00:00"],
  [{ startDate: "2024-01-01", endDate: "2024-01-05" }, { lastTick: ms("2024-01-05T00:00") }, undefined],
  [{ startDate: "2024-03-01", timezone: "Asia/Tokyo" }, {}, "2024-02-29T15:00"],
  [{ schedule: "0 0 29 2 *", startDate: "1990-01-01" }, {}, "2020-02-29T00:00"],
  [{ schedule: "@once" }, {}, "2024-01-10T12:00"],
  [{ schedule: "@once", startDate: "2025-01-01T08:00" }, {}, "2025-01-01T08:00"],
  [{ schedule: "@once" }, { lastTick: ms("2024-01-10T12:00") }, undefined],
  [{ schedule: undefined, every: "7h", startDate: "2024-01-10T01:00" }, {}, "2024-01-10T08:00"],
  [{ schedule: undefined, every: "35m" }, {}, "2024-01-10T12:20"],
  [{ schedule: undefined }, {}, undefined],
])("at noon on 10 January, a daily schedule with %o that has got to %o is next for %s", (fields, progress, date) => {
  const now = ms("2024-01-10T12:00");
  const slot = new Timetable({ schedule: "@daily", ...fields }).next({ since: now, ...progress }, now);
  expect(short(slot?.logicalDate)).toBe(date);
  expect(slot?.intervalEnd).toBe(slot?.intervalStart);
});

test("with data intervals, the run at midnight on 2 February is for 1 February and covers that day", () => {
  const timetable = new Timetable({ schedule: "@daily", dataIntervals: true });
  const day = {
    logicalDate: ms("2024-02-01T00:00"),
    intervalStart: ms("2024-02-01T00:00"),
    intervalEnd: ms("2024-02-02T00:00"),
  };
  const noon = ms("2024-02-02T12:00");
  expect(timetable.next({ since: ms("2024-02-01T12:00") }, ms("2024-02-01T12:00"))).toEqual(day);
  expect(timetable.next({ since: ms("2024-01-01T12:00") }, noon)).toEqual(day);
  expect(timetable.slotFor(noon)).toEqual({ ...day, logicalDate: noon });
  expect(timetable.slotFor(day.logicalDate)).toEqual(day);
});

test.each([
  [{ schedule: "0 0 30 2 *" }, /^schedule: "0 0 30 2 \*" never fires/],
  [{ schedule: "0 0 31 4,6 *" }, /never fires/],
  [{ schedule: "0 0 0 * * *" }, /has 6 fields, and cron has five/],
  [{ schedule: "61 * * * *" }, /^schedule: .* not valid cron: .*minute/],
  [{ schedule: "@dayly" }, /Did you mean "@daily"/],
  [{ timezone: "Europe/Zurik" }, /^timezone: .*Did you mean "Europe\/Zurich"/],
  [{ timezone: "IST" }, /unknown time zone/],
  [{ every: "1500ms" }, /^every: Expected whole seconds/],
  [{ startDate: "2024-02-30" }, /^startDate: "2024-02-30" is not a date/],
  [{ endDate: "01/02/2024" }, /^endDate: "01\/02\/2024" is not a date/],
])("%o is refused", (fields, message) => {
  expect(() => new Timetable(fields)).toThrow(message);
});
