/** How quickly lists and pages answer on a full platform, and what followers cost a job. npm run bench -- status */
import { strictEqual } from "node:assert/strict";
import { get } from "node:http";
import { addToIndex, mergeIndex } from "../../api/apps/history-index.ts";
import { mapLimited } from "../../shared/async.ts";
import { KindlingClient } from "../../shared/client/index.ts";
import { newAppId } from "../../shared/protocol/ids.ts";
import { findDocument, writeDocument } from "../../shared/storage/documents.ts";
import { Layout } from "../../shared/storage/layout.ts";
import { until } from "../support/sandbox.ts";
import { codeOf, Script } from "../support/script.ts";
import { median, printTable, resultOf, timed, verdict } from "./measure.ts";

const [APPS, TASKS, REQUESTS, FOLLOWERS, ROUNDS] = [10_000, 100_000, 11, 100, 7];

/** Reads a reply to its end. Returns its text. */
const read = (url): Promise<string> =>
  new Promise((resolve, reject) => {
    get(url, (reply) => {
      if (reply.statusCode !== 200) reject(new Error(`${url} answered ${reply.statusCode}`));
      const chunks = [];
      reply.on("data", (chunk) => chunks.push(chunk)).on("end", () => resolve(Buffer.concat(chunks).toString()));
    }).on("error", reject);
  });

/** Copies of one real app's record, stored as a scheduler stores those that end. Returns the ids, oldest first. */
async function fillHistory(client, layout): Promise<string[]> {
  const { id } = await client.run({ code: "export default () => 1" });
  const record = await until(() => findDocument(layout.record(id)));
  const ids = Array.from({ length: APPS }, newAppId);
  for (let from = 0; from < APPS; from += 50) {
    await mapLimited(ids.slice(from, from + 50), 16, async (copy) => {
      const place = ids.indexOf(copy, from);
      const own = { ...record, id: copy, name: `report ${place}`, user: `user${place % 10}` };
      await Promise.all([writeDocument(layout.record(copy), own), addToIndex(layout, own)]);
    });
    await mergeIndex(layout);
  }
  return ids;
}

function pathsOfStage(id: string): string[] {
  const [own, spark] = [`/v1/apps/${id}`, `/api/v1/applications/${id}`];
  const ofOwn = ["stages/0/0", "status", "timeline", "stages/0/0/tasks", "stages/0/0/tasks?sort=-runMs&offset=50000"];
  const ofSpark = ["jobs", "stages", "stages/0", "stages/0/0/taskSummary", "stages/0/0/taskList?sortBy=-runtime"];
  return [...ofOwn.map((part) => `${own}/${part}`), ...[...ofSpark, "executors"].map((part) => `${spark}/${part}`)];
}

async function timePaths(url, paths, label = "") {
  const found = {};
  for (const path of paths) {
    const ms = await mapLimited(Array(REQUESTS).fill(url + path), 1, async (one) => {
      return 1000 * (await timed(() => read(one))).seconds;
    });
    found[path.replace(/app-\w+/, "ID") + label] = { first: ms[0], median: median(ms), worst: Math.max(...ms) };
  }
  return found;
}

async function pages(sandbox, client, url) {
  const ids = await fillHistory(client, new Layout(sandbox.path("data/storage"), ""));
  const script = new Script(sandbox, async (sc, { mark, gate }, [tasks]) => {
    const count = await sc.range(0, Number(tasks), 1, Number(tasks)).count();
    mark("done");
    await gate("done");
    return count;
  });
  const { id } = await client.submit({ code: script.code, args: [String(TASKS)] });
  await until(() => script.marks("done")[0], "the stage to end", 600_000);
  const live = await timePaths(url, pathsOfStage(id), ", live");
  script.open("done");
  strictEqual(resultOf(await client.wait(id)), TASKS);
  await until(async () => (await client.status(id)).ended);
  const lists = [
    ...["/v1/apps", `/v1/apps?cursor=${ids[100]}`, "/v1/apps?search=nothing", "/v1/apps?user=user3&limit=1000"],
    ...["/api/v1/applications", "/ws/v1/cluster/apps", "/ws/v1/cluster/metrics", "/ws/v1/cluster/scheduler"],
    ...["/v1/queues", "/v1/usage", "/v1/load", "/metrics", "/", `/v1/apps/${ids[0]}`],
  ];
  const found = { ...(await timePaths(url, lists)), ...live, ...(await timePaths(url, pathsOfStage(id), ", ended")) };
  strictEqual(JSON.parse(await read(`${url}/api/v1/applications`)).length, APPS);
  return found;
}

const FOLLOW = {
  nobody: async () => {},
  events: (app) => read(`${app}/events`),
  /** As the console's page of an app does. */
  async status(app) {
    for (let seen = JSON.parse(await read(`${app}/status`)); !seen.ended; )
      seen = JSON.parse(await read(`${app}/status?after=${seen.version}&wait=25`));
  },
};

/** Timed inside the program, which keeps both cores busy. The kinds of follower take turns. */
async function followed(client, url) {
  const code = codeOf(async (sc) => {
    const start = performance.now();
    for (let job = 0; job < 5; job++) {
      const pairs = sc.range(0, 8e6, 1, 40).map((n) => [n % 1000, Math.sqrt(n)]);
      await pairs.reduceByKey((a, b) => a + b, 8).count();
    }
    return (performance.now() - start) / 1000;
  });
  const seconds = { nobody: [], events: [], status: [] };
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, follow] of Object.entries(FOLLOW)) {
      const { id } = await client.submit({ code });
      await Promise.all(Array.from({ length: FOLLOWERS }, () => follow(`${url}/v1/apps/${id}`)));
      seconds[name].push(resultOf(await client.wait(id)));
    }
  }
  return Object.fromEntries(Object.entries(seconds).map(([name, all]) => [name, median(all)]));
}

export default async function (sandbox) {
  const { url } = await sandbox.serve(["--cores", "2"]);
  const client = new KindlingClient({ url });
  const ms = await pages(sandbox, client, url);
  printTable([
    ["request", "first, ms", "median", "worst", "within 200 ms"],
    ...Object.entries(ms).map(([path, own]) => [
      path,
      ...Object.values(own).map((value) => value.toFixed(0)),
      verdict(own.worst <= 200),
    ]),
  ]);
  const seconds = await followed(client, url);
  printTable([
    [`${FOLLOWERS} clients follow`, "job, s", "slower by", "less than 10%"],
    ...Object.entries(seconds).map(([name, own]) => {
      const share = own / seconds.nobody - 1;
      return [name, own.toFixed(2), `${(100 * share).toFixed(1)}%`, verdict(share < 0.1)];
    }),
  ]);
  return { ms, seconds };
}
