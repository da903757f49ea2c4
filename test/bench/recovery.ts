/** How long failover and a kill take, and whether Redis grows with the number of apps. npm run bench -- recovery [APPS] */
import { mapLimited } from "../../shared/async.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { formatSize } from "../../shared/units.ts";
import { Cluster } from "../support/cluster.ts";
import { until } from "../support/sandbox.ts";
import { Script } from "../support/script.ts";
import { printTable, resultOf, timed, verdict } from "./measure.ts";

const ROUNDS = 5;

/** From kill -9 of the leader to the result of an app that was submitted at that moment. */
async function failover(cluster: Cluster): Promise<number> {
  const standby = cluster.startScheduler();
  await standby.says(/stands by/);
  const { seconds } = await timed(async () => {
    await cluster.scheduler.kill();
    resultOf(await cluster.client.run({ code: "export default () => 1" }));
  });
  cluster.scheduler = standby;
  return seconds;
}

/** From the request until no grant is held, with both cores spinning. */
async function kill(cluster: Cluster): Promise<number> {
  const script = new Script(cluster, (sc, { mark }) =>
    sc.range(0, 2, 1, 2).foreach(() => {
      for (mark("spinning"); ; );
    }),
  );
  const { id } = await cluster.client.submit({ code: script.code });
  await script.reached("spinning", 2);
  const isFree = async () => (await cluster.redis.hlen(KEYS.table("grants"))) === 0;
  return (await timed(() => cluster.client.kill(id).then(() => until(isFree)))).seconds;
}

/** The apps carry no idempotency key, which Redis would keep for a day. */
async function bytesAfter(cluster: Cluster, apps: number): Promise<number> {
  const body = JSON.stringify({ code: "export default () => console.log('a line') ?? 1" });
  await mapLimited(Array(apps).fill(0), 3, async () => {
    const reply = await fetch(`${cluster.url}/v1/apps`, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body,
    });
    resultOf(await cluster.client.wait((await reply.json()).id));
  });
  await cluster.untilClean();
  const keys = await cluster.keys();
  const sizes = await Promise.all(keys.map((key) => cluster.redis.call("MEMORY", "USAGE", key, "SAMPLES", 0)));
  return sizes.reduce((sum, bytes) => sum + bytes, 0);
}

export default async function (_sandbox, [apps = "10000"]) {
  const cluster = await Cluster.start();
  try {
    const worst = async (measure) => Math.max(...(await mapLimited(Array(ROUNDS).fill(cluster), 1, measure)));
    const [failoverSeconds, killSeconds] = [await worst(failover), await worst(kill)];
    const redisBytes = [await bytesAfter(cluster, 100), await bytesAfter(cluster, Number(apps))];
    printTable([
      ["case", "measured", "target"],
      [
        `failover, worst of ${ROUNDS}`,
        `${failoverSeconds.toFixed(2)} s`,
        `within 5 s: ${verdict(failoverSeconds <= 5)}`,
      ],
      [`kill, worst of ${ROUNDS}`, `${killSeconds.toFixed(2)} s`, `within 2 s: ${verdict(killSeconds <= 2)}`],
      [
        `Redis after 100 apps, and ${apps} more`,
        redisBytes.map(formatSize).join(", "),
        `flat: ${verdict(redisBytes[1] - redisBytes[0] < Number(apps))}`,
      ],
    ]);
    return { redisBytes, seconds: { failover: { kindling: failoverSeconds }, kill: { kindling: killSeconds } } };
  } finally {
    await cluster.close();
  }
}
