/** The writes that format 1 had left half done when its platform died, spelt out as that format stored them. */

import { existsSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { AppWrites } from "../../shared/commit/app-writes.ts";
import { createCommitEnvironment } from "../../shared/commit/commit-log.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import { resultOf, sharedClient, useSandbox } from "../support/platform.ts";
import { Script } from "../support/script.ts";
import { useSession } from "../support/sql.ts";

const sandbox = useSandbox();
const { rows } = useSession();

const document = (content: object): string => JSON.stringify({ format: 1, content });
const ADDED = ["k=1/part-00000-w.txt", "k=1/part-00001-w.txt"];
const BEGUN = {
  "k=1/part-00000.txt": "old",
  "k=1/theirs.txt": "theirs",
  _started_kindling_w: document({}),
  _moving_kindling_w: document({ added: ADDED }),
  [ADDED[0]]: "new",
};
const STAGES = {
  "moving its files": [{ ...BEGUN, "_staging_w/part-1": "newer" }, ["old", "theirs"]],
  aborted: [{ ...BEGUN, _decided_kindling_w: document({ committed: false }) }, ["old", "theirs"]],
  committed: [
    {
      ...BEGUN,
      [ADDED[1]]: "newer",
      _decided_kindling_w: document({ committed: true, replaced: ["k=1/part-00000.txt"] }),
    },
    ["new", "newer", "theirs"],
  ],
} as const;

const linesOf = async (path: string) => (await rows(`SELECT value FROM text.\`${path}\` ORDER BY value`)).flat();

test.each(Object.entries(STAGES))(
  "a write that was %s shows one version, and an overwrite ends it",
  async (_, [files, lines]) => {
    const folder = sandbox.files(files);
    expect([await linesOf(folder), await linesOf(`${folder}/k=1`)]).toEqual([lines, lines]);
    await rows(`INSERT OVERWRITE DIRECTORY '${folder}/k=1' USING text SELECT upper(value) FROM text.\`${folder}/k=1\``);
    expect(await linesOf(folder)).toEqual(lines.map((line) => line.toUpperCase()));
    expect(readdirSync(folder)).toEqual([".kindling-log", "k=1"]);
  },
);

test.each(Object.entries(STAGES))(
  "an app whose write was %s starts again only if it had not committed",
  async (stage, [files, lines]) => {
    const [folder, notes] = [sandbox.files(files), sandbox.files()];
    writeFileSync(`${notes}/w`, document({ folder, id: "w", runId: "1", added: ADDED }));
    const receipts = await new AppWrites(
      createCommitEnvironment(storage),
      { notes, fences: sandbox.files() },
      storage,
    ).recover("2", { mayHaveLiveDriver: false });
    expect(receipts.map(({ description }) => description)).toEqual(
      stage === "committed" ? [`a write to ${folder}`] : [],
    );
    expect([await linesOf(folder), existsSync(`${folder}/_started_kindling_w`)]).toEqual([lines, false]);
  },
);

test.each(["committed", "moving its files"] as const)(
  "a file sink whose batch was %s writes it only if it had not committed",
  async (stage) => {
    const [files, lines] = STAGES[stage];
    const [input, checkpoint, out] = [sandbox.files({ a: "again" }), sandbox.files(), sandbox.files(files)];
    const { code } = new Script(sandbox, async (_, { spark }, [from, checkpointLocation, to]) => {
      const writer = spark.readStream
        .text(from)
        .selectExpr("value", "1 AS k")
        .writeStream.partitionBy("k")
        .format("text");
      await (
        await writer.queryName("q").trigger({ availableNow: true }).start(to, { checkpointLocation })
      ).awaitTermination();
    });
    // The first run makes a checkpoint whose batch is then uncommitted again, with the note that format 1 kept of its write.
    resultOf(await sharedClient().run({ code, args: [input, checkpoint, sandbox.files()] }));
    rmSync(`${checkpoint}/commits/0`);
    const content = { folder: out, id: "w", added: ADDED };
    await storage.write(
      `${checkpoint}/objects/0-write-0`,
      JSON.stringify({ format: 1, checksum: crc32(JSON.stringify(content)), content }),
    );
    resultOf(await sharedClient().run({ code, args: [input, checkpoint, out] }));
    expect(await linesOf(out)).toEqual(stage === "committed" ? lines : ["again", ...lines]);
  },
);
