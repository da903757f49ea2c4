import { expect, test } from "vitest";
import { KindlingClient } from "../../../shared/client/index.ts";
import { Feeding } from "../../support/feeding.ts";
import { ownCluster } from "../../support/platform.ts";
import { Script } from "../../support/script.ts";
import { button, confirm, eventually, link, MARKUP, type Rig, region, rowsOf, sees, stateIs } from "./rig.ts";

export function testStreams(rig: Rig): void {
  test("shows a feed to its signed-in owner through a pause and a restart of the API, and stops each stream", async () => {
    const cluster = await ownCluster();
    const [{ url }, program] = [cluster, new Feeding(cluster)];
    const { token } = await cluster.client.tokens.create({ user: "ops", role: "admin" });
    const { id } = await new KindlingClient({ url, token }).submit(program.spec);
    const page = await rig.open(`/#/apps/${id}`, { url, expected: /401|net::ERR_|WebSocket/ });
    await page.getByLabel("Token").fill(token);
    await button(page, "Sign in").click();
    await sees(region(page, "Live feed"), "No rows yet");
    program.add(MARKUP);
    await eventually(() => rowsOf(page, "Rows")).toEqual([["0", MARKUP]]);

    await button(page, "Pause").press("Enter");
    await sees(region(page, "Live feed"), "paused");
    program.add("b");
    await sees(region(page, "lines").locator(".tiles > :first-child"), /^2\s*$/);
    expect(await rowsOf(page, "Rows")).toHaveLength(1);
    await button(page, "Follow").press("Enter");
    await eventually(() => rowsOf(page, "Rows")).toHaveLength(2);
    await cluster.api.kill();
    program.add("c");
    await cluster.startApi();
    await eventually(async () => (await rowsOf(page, "Rows")).map(([, line]) => line)).toEqual(["c", "b", MARKUP]);

    await link(page, "1. lines").click();
    await confirm(page, "Stop");
    await sees(region(page, "lines"), "stopped");
    await link(page, "2. held").click();
    await region(page, "Batch time").locator("canvas").waitFor();
    await confirm(page, "Stop");
    await stateIs(page, "succeeded");
    await link(page, "Stages").click();
    await region(page, "Timeline").waitFor();
  });

  test("charts the numeric columns that are chosen, and says what the feed left out", async () => {
    const { code } = new Script(rig.cluster, async (_, { spark }, [input, name]) => {
      const lines = spark.readStream.format("text").load(input).selectExpr("explode(sequence(1, 5)) AS n");
      const writer = lines.selectExpr("n", `n / 10 AS \`${name}\``).writeStream.format("feed").option("maxRows", 3);
      await (
        await writer.queryName("<b id=injected> 50%?#").trigger({ availableNow: true }).start()
      ).awaitTermination();
    });
    const { id } = await rig.client.run({ code, args: [rig.cluster.files({ "a.txt": "a\n" }), MARKUP] });
    const page = await rig.open(`/#/apps/${id}`);
    const feed = region(page, "Live feed");
    const lines = async () => (await feed.locator(".u-legend .u-label").allTextContents()).slice(1);
    await sees(feed, "Batch 0 has 5 rows. The feed left out 2 of them.");
    await eventually(lines).toEqual([MARKUP]);
    await button(feed, "n").press("Space");
    await eventually(lines).toEqual(["n", MARKUP]);
    await sees(feed, "ended");
    expect(await button(page, "Stop").count()).toBe(0);
  });
}
