/** npm run bench -- workflows */
import { ok } from "node:assert/strict";
import { mapLimited, pause } from "../../shared/async.ts";
import { KindlingClient } from "../../shared/client/index.ts";
import { median, printTable, verdict } from "./measure.ts";

const WORKFLOWS = 1000;
/** Of those, this many tick while they are watched: four apps a second is what two cores can start. */
const TICKING = 240;
const PER_SECOND = 2;
const LEAD_MS = 20_000;

const job = { code: "export default () => 1" };
const steps = { first: { job }, second: { after: "first", job } };
const numbers = (count) => Array.from({ length: count }, (_, number) => number);
const p99 = (values: number[]): number => values.toSorted((a, b) => a - b)[Math.ceil(0.99 * values.length) - 1];
const secondsBetween = (from: string, to: string): number => (Date.parse(to) - Date.parse(from)) / 1000;

/** Registers hourly workflows, each with its first tick this many seconds after the moment that it returns at. */
async function register(sandbox, flags: string[], secondOf) {
  const { server, url } = await sandbox.serve([...flags, "--data-dir", sandbox.files()]);
  const client = new KindlingClient({ url });
  const start = 1000 * Math.ceil((Date.now() + LEAD_MS) / 1000);
  await mapLimited(numbers(WORKFLOWS), 8, (number) =>
    client.workflows.apply(`w${number}`, {
      every: "1h",
      startDate: new Date(start + 1000 * secondOf(number)).toISOString(),
      steps,
    }),
  );
  ok(Date.now() < start, "Registering took so long that ticks were missed.");
  await pause(start - Date.now());
  return { server, client };
}

/** An app's first event is the scheduler's, so it comes after the commit that submitted the app. */
async function takenUpAt(client, appId: string): Promise<string> {
  for await (const { time } of client.events(appId)) return time;
  throw new Error(`${appId} has no event.`);
}

async function firstRun(client, number: number, wait: number) {
  const [run] = (await client.workflows.listRuns(`w${number}`)).runs;
  return client.workflows.getRun(`w${number}`, run.id, { wait });
}

async function spread(sandbox) {
  const secondOf = (number) => (number < TICKING ? Math.floor(number / PER_SECOND) : 1800 + number);
  const { server, client } = await register(sandbox, ["--cores", "2", "--memory", "8g"], secondOf);
  await pause(1000 * (TICKING / PER_SECOND + 2));
  const found = await mapLimited(numbers(TICKING), 1, async (number) => {
    const { state, logicalDate, steps } = await firstRun(client, number, Infinity);
    ok(state === "succeeded" && steps.first.tries === 1 && steps.second.tries === 1, `The run of w${number} ${state}.`);
    return {
      tick: secondsBetween(logicalDate, await takenUpAt(client, steps.first.apps[0])),
      next: secondsBetween(steps.first.endedAt, await takenUpAt(client, steps.second.apps[0])),
    };
  });
  await server.kill("SIGINT");
  return { tick: found.map(({ tick }) => tick), "next-step": found.map(({ next }) => next) };
}

/** All in the same second, as at midnight. No worker runs the apps, as if they were on other machines. */
async function burst(sandbox) {
  const { server, client } = await register(sandbox, ["--workers", "0"], () => 0);
  await pause(LEAD_MS / 2);
  const ticks = await mapLimited(numbers(WORKFLOWS), 8, async (number) => {
    const { logicalDate, steps } = await firstRun(client, number, 0);
    return secondsBetween(logicalDate, await takenUpAt(client, steps.first.apps[0]));
  });
  await server.kill("SIGINT");
  return { "tick-burst": ticks };
}

export default async function (sandbox) {
  const cases = Object.entries({ ...(await spread(sandbox)), ...(await burst(sandbox)) });
  const targets = { tick: 1, "next-step": 0.1, "tick-burst": 1 };
  const ms = (seconds) => Math.round(1000 * seconds);
  printTable([
    ["case", "median ms", "p99 ms", "target", ""],
    ...cases.map(([name, times]) => [
      name,
      ms(median(times)),
      ms(p99(times)),
      ms(targets[name]),
      verdict(p99(times) <= targets[name]),
    ]),
  ]);
  return { seconds: Object.fromEntries(cases.map(([name, times]) => [name, { kindling: p99(times) }])) };
}
