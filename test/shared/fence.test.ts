import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { CommitLog, createCommitEnvironment } from "../../shared/commit/commit-log.ts";
import { settleFormat1Write } from "../../shared/commit/format-1.ts";
import { settle } from "../../shared/commit/settle.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import { boundsOf } from "../../shared/storage/fence.ts";
import { storageWithin } from "../../shared/storage/fenced-storage.ts";
import { Layout } from "../../shared/storage/layout.ts";
import { useSandbox } from "../support/platform.ts";
import { startS3 } from "../support/s3-server.ts";

const sandbox = useSandbox();
const disk = sandbox.files();
const refused = { code: "PATH_NOT_ALLOWED" };
const within = (root, ...prefixes) => storageWithin(boundsOf(new Layout(`${root}/platform`, "p"), prefixes));
let s3: Awaited<ReturnType<typeof startS3>>;

beforeAll(async () => {
  s3 = await startS3();
  process.env.AWS_ENDPOINT_URL = s3.endpoint;
  for (const root of [disk, "s3://data"])
    for (const name of ["ada/a", "adam/a", "bob/a", "platform/apps/a"]) await storage.write(`${root}/${name}`, name);
});
afterAll(() => s3.close());

const USES = {
  stat: (store, location) => store.stat(location),
  isFolder: (store, location) => store.isFolder(location),
  list: (store, location) => Array.fromAsync(store.list(location)),
  read: (store, location) => store.read(location),
  write: (store, location) => store.write(location, "new"),
  moveFrom: (store, location, own) => store.move(location, `${own}-moved`),
  moveTo: (store, location, own) => store.move(own, location),
  remove: (store, location, own) => store.remove([own, location]),
  removeFolder: (store, location) => store.removeFolder(location),
};

describe.each([
  ["a disk", disk],
  ["S3", "s3://data"],
])("on %s", (_, root) => {
  test.each(["bob/a", "bob/missing", "adam/a", "ada/../bob/a", "ada//a"])("no use reaches %s", async (name) => {
    for (const use of Object.values(USES))
      await expect(use(within(root, `${root}/ada`), `${root}/${name}`, `${root}/ada/a`)).rejects.toMatchObject(refused);
    expect(`${await storage.read(`${root}/ada/a`)} ${await storage.read(`${root}/bob/a`)}`).toBe("ada/a bob/a");
  });

  test("every use works below a prefix", async () => {
    const store = within(root, `${root}/ada`);
    await store.write(`${root}/ada/new/deep/a`, "text");
    await store.move(`${root}/ada/new/deep/a`, `${root}/ada/new/deep/b`);
    const listed = await Array.fromAsync(store.list(`${root}/ada/new`, { recursive: true }));
    expect(listed.map(({ location }) => location)).toEqual([`${root}/ada/new/deep/b`]);
    await store.removeFolder(`${root}/ada/new`);
    expect(await store.stat(`${root}/ada/new/deep/b`)).toBeUndefined();
  });

  test("no prefix opens the platform's own objects", async () => {
    const store = within(root, root);
    await expect(store.read(`${root}/platform/apps/a`)).rejects.toThrow(/platform keeps its own objects there/);
    await expect(store.removeFolder(`${root}/platform`)).rejects.toMatchObject(refused);
    await expect(Array.fromAsync(store.list(`${root}/platform`, { recursive: true }))).rejects.toMatchObject(refused);
    expect(await store.stat(`${root}/platform/warehouse/a`)).toBeUndefined();
  });

  test("settling a write removes nothing that its log names outside", async () => {
    const log = new CommitLog(createCommitEnvironment(storage), `${root}/ada/logged`);
    const write = { id: "w", subfolder: "", status: "committed", version: 1, added: [], removed: ["../../bob/a"] };
    await log.update((state) => (state.version === 0 ? { ...state, writes: [write] } : state));
    expect(await settle(log, { id: "w", folder: log.root, mayMoveLate: false, onCommitted: async () => {} })).toBe(
      false,
    );
    expect(await storage.stat(`${root}/bob/a`)).toBeDefined();
  });

  test("settling a write removes nothing that its markers name outside", async () => {
    const decision = { format: 1, content: { committed: true, replaced: ["../../bob/a"] } };
    await storage.write(`${root}/ada/out/_started_kindling_w`, "{}");
    await storage.write(`${root}/ada/out/_decided_kindling_w`, JSON.stringify(decision));
    const write = { folder: `${root}/ada/out`, id: "w" };
    await expect(settleFormat1Write(within(root, `${root}/ada`), write)).rejects.toMatchObject(refused);
    expect(await storage.stat(`${root}/bob/a`)).toBeDefined();
  });
});

test("a link counts as where it leads, even if nothing is there yet", async () => {
  const own = sandbox.files({ "real/a": "own" });
  const links = { inner: "real", outer: `${disk}/bob`, chain: "outer", dangling: `${disk}/bob/new`, loop: "loop" };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, `${own}/${name}`);
  const store = within(disk, own);
  expect(String(await store.read(`${own}/inner/a`))).toBe("own");
  for (const name of ["outer", "chain", "dangling", "loop"])
    for (const use of Object.values(USES))
      await expect(use(store, `${own}/${name}/a`, `${own}/real/a`)).rejects.toThrow(/a link takes it outside/);
  expect(existsSync(`${disk}/bob/new`)).toBe(false);
});

test("a walk enters no link that leads outside, and removing one leaves its target", async () => {
  const own = sandbox.files();
  symlinkSync(`${disk}/bob`, `${own}/link`);
  const store = within(disk, own);
  await expect(Array.fromAsync(store.list(own, { recursive: true }))).rejects.toMatchObject(refused);
  await store.removeFolder(`${own}/link`);
  expect([existsSync(`${own}/link`), readFileSync(`${disk}/bob/a`, "utf8")]).toEqual([false, "bob/a"]);
});

test("a prefix may itself be a link", async () => {
  symlinkSync(`${disk}/ada`, `${disk}/alias`);
  expect(String(await within(disk, `${disk}/alias`).read(`${disk}/alias/a`))).toBe("ada/a");
});
