import { expect, test } from "vitest";
import { KindlingClient } from "../../../shared/client/index.ts";
import { ownCluster } from "../../support/platform.ts";
import { button, link, program, type Rig, sees, stateIs } from "./rig.ts";

export function testSignIn(rig: Rig): void {
  test("a link opens once its reader has a token, which decides what is offered, until it is revoked", async () => {
    const { url, client: open } = await ownCluster();
    const admin = new KindlingClient({ url, token: (await open.tokens.create({ user: "ops", role: "admin" })).token });
    const submitter = await admin.tokens.create({ user: "etl", role: "submitter" });
    const viewer = await admin.tokens.create({ user: "etl", role: "viewer" });
    const { id } = await new KindlingClient({ url, token: submitter.token }).run({ code: program("return 1") });
    const page = await rig.open(`/#/apps/${id}`, { url, expected: /401|net::ERR_/ });
    const signIn = async (token: string) => {
      await page.getByLabel("Token").fill(token);
      await button(page, "Sign in").click();
    };
    const kept = () => page.evaluate(() => [localStorage, sessionStorage].map((place) => Object.values(place)));

    await page.locator("[type=password]:focus").waitFor();
    await signIn("kindling_wrong");
    await sees(page.getByRole("alert"), "That token is unknown");
    await page.getByLabel("Stay signed in").check();
    await signIn(submitter.token);
    await button(page, "Run again").waitFor();
    expect(await kept()).toEqual([[submitter.token], []]);
    await button(page, "Sign out").click();
    expect(await kept()).toEqual([[], []]);

    await signIn(viewer.token);
    await stateIs(page, "succeeded");
    await sees(page.getByRole("banner"), "etl viewer");
    expect(await kept()).toEqual([[], [viewer.token]]);
    expect(await button(page, "Run again").or(link(page, "Submit")).count()).toBe(0);
    await link(page, "Overview").click();
    await page.getByRole("table", { name: "Apps" }).waitFor();
    await admin.tokens.revoke(viewer.id);
    await button(page, "Sign in").waitFor();
  });
}
