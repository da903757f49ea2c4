import { beforeAll, expect, test } from "vitest";
import { createRoutes } from "../../../api/http/routes.ts";
import { job, useApi } from "./rig.ts";

const rig = useApi();

/** What each caller gets. `ok` is any answer of the route's own. Ada owns everything, and Bob nothing. */
const CALLERS = ["nobody", "revoked", "bob views", "bob submits", "ada views", "ada narrow", "ada submits", "admin"];
const ok = "ok";
const ANSWERS = {
  public: [ok, ok, ok, ok, ok, ok, ok, ok],
  anyRole: [401, 401, ok, ok, ok, ok, ok, ok],
  submitters: [401, 401, 403, ok, 403, ok, ok, ok],
  readOwn: [401, 401, 404, 404, ok, ok, ok, ok],
  changeOwn: [401, 401, 403, 404, 403, ok, ok, ok],
  driveOwn: [401, 401, 403, 404, 403, 403, ok, ok],
  admins: [401, 401, 403, 403, 403, 403, 403, ok],
};

const under = (start: string, ends: string) => ends.split(" ").map((end) => start + end);
/** Written apart from the policy, so that a slip in either shows. `*` at the end stands for whatever follows. */
const ROUTES = {
  public: under("GET /", " healthz readyz console/*"),
  anyRole: [
    ...under("GET /v1/", "whoami apps workflows usage secrets queues queues/: workers workers/wanted load"),
    ...under("GET /ws/v1/cluster", " /info /metrics /nodes /scheduler /apps"),
    ...under("GET /", "openapi.json metrics batches api/v1/version api/v1/applications"),
    "POST /v1/schedules/preview",
  ],
  submitters: [...under("POST /", "v1/apps v1/sessions batches v1/assets/updates"), "PUT /v1/workflows/:"],
  readOwn: under("GET /", "v1/apps/:* batches/:* v1/workflows/:* api/v1/applications/:* ws/v1/cluster/apps/:*"),
  changeOwn: [
    ...under("POST /v1/apps/:", "/kill /rerun /streams/stop /streams/:/stop"),
    ...under("POST /v1/workflows/:", "/pause /runs/:/kill /backfills/:/cancel"),
    ...under("DELETE /", "v1/sessions/: batches/: v1/workflows/:"),
    "PUT /ws/v1/cluster/apps/:/state",
  ],
  driveOwn: [
    ...["POST /v1/sessions/:/sql", "POST /internal/apps/:/reports", "GET /internal/apps/:/orders"],
    ...under("POST /v1/workflows/:", "/resume /runs /runs/:/clear /backfills"),
  ],
  admins: [
    ...under("PUT /v1/", "queues/: secrets/:"),
    ...under("DELETE /v1/", "queues/: secrets/: tokens/:"),
    ...["GET /v1/tokens", "POST /v1/tokens"],
  ],
};

function kindOf(route: string): string {
  const shape = route.replace(/:[^/]*/g, ":");
  const fits = (pattern) => (pattern.endsWith("*") ? shape.startsWith(pattern.slice(0, -1)) : shape === pattern);
  return Object.keys(ROUTES).find((kind) => ROUTES[kind].some(fits)) ?? "whoever ROUTES should say";
}

/** Every route that the API registers, so a new one is walked without being named here. */
const registered = createRoutes({}).routes.map(({ method, path }) => `${method} ${path}`);
const TABLE = [...new Set(registered)].filter((route) => route !== "ALL /*").map((route) => [route, kindOf(route)]);

const tokens: Record<string, string> = {};
beforeAll(async () => {
  const admin = await rig.token("", { user: "root", role: "admin" });
  const make = (user, role, prefixes?) => rig.token(admin, { user, role, prefixes });
  const { id, token: revoked } = (await rig.send(admin, "POST /v1/tokens", { user: "ada", role: "admin" })).body;
  await rig.send(admin, `DELETE /v1/tokens/${id}`);
  Object.assign(tokens, {
    admin,
    revoked,
    "bob views": await make("bob", "viewer"),
    "bob submits": await make("bob", "submitter", ["/data"]),
    "ada views": await make("ada", "viewer"),
    "ada narrow": await make("ada", "submitter", ["/data/part"]),
    "ada submits": await make("ada", "submitter", ["/data"]),
  });
});

let made = 0;
/** Makes a new one of what the route names, since some routes delete it. */
async function subjectOf(route: string): Promise<string> {
  const make = async (how, body) => (await rig.send(tokens["ada submits"], how, body)).body;
  if (route.includes(" /batches/")) return (await make("POST /batches", { file: "/data/a.ts" })).id;
  if (route.includes("/sessions/")) return (await make("POST /v1/sessions", {})).id;
  if (/\/(apps|applications)\/:/.test(route)) return (await make("POST /v1/apps", job)).id;
  if (route.includes("/workflows/"))
    return (await make(`PUT /v1/workflows/w${made++}`, { steps: { a: { job } } })).name;
  return "x";
}

test("the walk finds routes of every kind", () => {
  expect(new Set(TABLE.map(([, kind]) => kind))).toEqual(new Set(Object.keys(ANSWERS)));
});

test.each(TABLE)("%s is for %s", async (route, kind) => {
  const answers = [];
  let subject: string | undefined;
  for (const caller of CALLERS) {
    subject ??= await subjectOf(route);
    const own = route === "PUT /v1/workflows/:name" ? "unused" : subject;
    const request = route.replace(/:\w+[^/]*/, own).replace(/:\w+[^/]*|\*/g, "0");
    const { status, text, headers } = await rig.send(tokens[caller], request);
    expect(headers.get("x-content-type-options")).toBe("nosniff");
    if (kind !== "public") expect(headers.get("content-type") ?? "").not.toMatch(/html|xml/);
    const isRefused = status === 401 || status === 403 || (status === 404 && /(ada|bob) has no /.test(text));
    answers.push(isRefused || status >= 500 ? status : ok);
    if (!isRefused && route.startsWith("DELETE")) subject = undefined;
    if (route.startsWith("GET") && isRefused)
      expect((await rig.send(tokens[caller], request.replace("GET", "HEAD"))).status).toBe(status);
  }
  expect(answers).toEqual(ANSWERS[kind]);
});

test("a route that the policy lacks is refused, even to an admin", async () => {
  const routes = createRoutes(rig.services);
  routes.get("/v1/new", (c) => c.text("in"));
  routes.post("/v1/apps/:id/new", (c) => c.text("in"));
  routes.all("/any/*", (c) => c.text("in"));
  for (const [method, path] of [
    ["GET", "/v1/new"],
    ["POST", "/v1/apps/x/new"],
    ["GET", "/any/thing"],
  ]) {
    const reply = await routes.request(path, { method, headers: { authorization: `Bearer ${tokens.admin}` } });
    expect([reply.status, await reply.text()]).toEqual([403, expect.stringContaining("no entry in the access policy")]);
  }
});

test("another's app cannot be told from none, however its id is spelt", async () => {
  const id = await subjectOf("/apps/:id");
  const answerFor = async (text) => (await rig.send(tokens["bob views"], `GET /v1/apps/${text}`)).text;
  const missing = `${id.slice(0, -6)}000000`;
  expect((await answerFor(id)).replace(id, missing)).toBe(await answerFor(missing));
  expect(await answerFor(id.replace("a", "%61").replace("-", "%2D"))).toBe(await answerFor(id));
  expect((await rig.send("", "GET /nowhere")).status).toBe(401);
});

test("lists hold only the caller's own, and an admin's hold all", async () => {
  const [ada, bob] = [tokens["ada views"], tokens["bob submits"]];
  await Promise.all(["/batches/", "/workflows/"].map(subjectOf));
  const batch = (await rig.send(bob, "POST /batches", { file: "/data/b.ts" })).body;
  const gone = (await rig.send(bob, "POST /batches", { file: "/data/b.ts" })).body;
  await rig.send(bob, `DELETE /batches/${gone.id}`);
  await rig.send(bob, "PUT /v1/workflows/bobs", { steps: { a: { job } } });
  const usersIn = async (token, path, pick) => [...new Set(pick((await rig.send(token, `GET ${path}`)).body))].sort();
  for (const [path, pick] of Object.entries({
    "/v1/apps?limit=1000": ({ apps }) => apps.map(({ user }) => user),
    "/api/v1/applications": (apps) => apps.map(({ attempts }) => attempts[0].sparkUser),
    "/ws/v1/cluster/apps": ({ apps }) => apps.app.map(({ user }) => user),
    "/batches": ({ sessions }) => sessions.map(({ proxyUser }) => proxyUser),
    "/v1/workflows": ({ workflows }) => workflows.map(({ owner }) => owner),
    "/v1/usage": ({ users }) => users.map(({ name }) => name),
  })) {
    const seen = await Promise.all([ada, bob, tokens.admin].map((token) => usersIn(token, path, pick)));
    expect({ path, seen }).toEqual({ path, seen: [["ada"], ["bob"], ["ada", "bob"]] });
  }
  expect((await rig.send(bob, "GET /v1/apps?user=ada")).body).toEqual({ apps: [] });
  expect((await rig.send(bob, "GET /ws/v1/cluster/apps?user=ada")).body).toEqual({ apps: { app: [] } });
  expect((await rig.send(bob, "GET /batches")).body).toMatchObject({ total: 1, sessions: [{ id: batch.id }] });
  expect((await rig.send(bob, "GET /v1/usage")).body.queues).toEqual([]);
});

test("Spark's environment shows no password", async () => {
  const conf = { "shop.password": "hunter22", "shop.url": "jdbc:postgresql://db/shop?password=hunter22" };
  const { id } = (await rig.send(tokens.admin, "POST /v1/apps", { ...job, conf })).body;
  const { text } = await rig.send(tokens.admin, `GET /api/v1/applications/${id}/environment`);
  expect([text.includes("//db/shop"), text.includes("hunter22")]).toEqual([true, false]);
});
