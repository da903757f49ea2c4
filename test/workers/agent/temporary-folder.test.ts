import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { makeTemporaryFolder } from "../../../workers/agent/temporary-folder.ts";
import { useSandbox } from "../../support/platform.ts";
import { until } from "../../support/sandbox.ts";

const sandbox = useSandbox();
const MODULE = new URL("../../../workers/agent/temporary-folder.ts", import.meta.url).href;

test("a killed owner's folder is removed, and a living owner's and a stranger's are not", async () => {
  const stem = join(sandbox.files(), "t-");
  const living = makeTemporaryFolder(stem);
  mkdirSync(`${stem}stranger`);
  const program = `const { makeTemporaryFolder } = await import(${JSON.stringify(MODULE)});
    const folder = makeTemporaryFolder(process.argv[1]);
    setTimeout(() => console.log(folder), 50);
    setInterval(() => {}, 1000);`;
  const owner = sandbox.spawn(process.execPath, ["--input-type=module", "--eval", program, stem]);
  const [abandoned] = await owner.says(/\/.*t-\w+/);
  await owner.kill("SIGKILL");
  expect(existsSync(abandoned)).toBe(true);

  makeTemporaryFolder(stem);
  await until(async () => !existsSync(abandoned), "the folder to be removed");
  expect([living, `${stem}stranger`].map((folder) => existsSync(folder))).toEqual([true, true]);
});
