/** A program's files as editors save them, wherever they are read from. */
import { afterAll, describe, expect, test } from "vitest";
import { storage } from "../../../shared/storage/any-storage.ts";
import { compile, gatherSources } from "../../../workers/engine/compiler/compile.ts";
import { useSandbox } from "../../support/platform.ts";
import { startS3 } from "../../support/s3-server.ts";

const sandbox = useSandbox();
const s3 = await startS3();
process.env.AWS_ENDPOINT_URL = s3.endpoint;
afterAll(s3.close);

const cwd = sandbox.files();
const PROGRAM = 'import town from "./town.json"; export default (): string[] => ["Zürich", town];';

describe.each([
  ["on a worker's disk", cwd, (file) => compile({ file, cwd })],
  ["sent by a client", cwd, async (file) => compile({ ...(await gatherSources(file, cwd)), cwd })],
  ["in a bucket", "s3://data/jobs", (file) => compile({ file, cwd })],
])("%s", (_, folder, compileFile) => {
  async function compiled(name, programEncoding, dataEncoding) {
    const mark = (encoding) => (encoding === "latin1" ? "" : "\ufeff");
    await storage.write(`${folder}/${name}`, Buffer.from(mark(programEncoding) + PROGRAM, programEncoding));
    await storage.write(`${folder}/town.json`, Buffer.from(`${mark(dataEncoding)}"Genève"`, dataEncoding));
    return (await compileFile(`${folder}/${name}`)).code;
  }

  test.each([
    ["job.ts", "utf8"],
    ["job.ts", "utf16le"],
    ["JOB.TS", "utf16le"],
  ])("%s in %s keeps its letters", async (name, encoding) => {
    expect(await compiled(name, encoding, encoding)).toMatch(/"Gen\\xE8ve".*"Z\\xFCrich"/s);
  });

  test.each([
    ["job.ts", "latin1", "utf8"],
    ["town.json", "utf8", "latin1"],
  ])("%s in Latin-1 is refused by name", async (name, programEncoding, dataEncoding) => {
    await expect(compiled("job.ts", programEncoding, dataEncoding)).rejects.toMatchObject({
      code: "INVALID_ENCODING",
      message: expect.stringContaining(`${name}:1: This is not UTF-8`),
    });
  });
});
