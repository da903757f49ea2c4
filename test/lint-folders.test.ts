import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { useSandbox } from "./support/platform.ts";

const sandbox = useSandbox();

function lint(files: Record<string, string>) {
  const root = sandbox.files();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  return spawnSync(process.execPath, ["scripts/lint-folders.js", root], { encoding: "utf8" });
}

test("folders that import one way pass", () => {
  const files = {
    "a/one.ts": 'import { x } from "../b/two.ts";',
    "b/two.ts": 'import "./c/three.ts";',
    "b/c/three.ts": "",
  };
  expect(lint(files)).toMatchObject({ status: 0, stderr: "" });
});

test.each([
  ["a type import", { "a/one.ts": 'import "../b/two.ts";', "b/three.ts": 'import type { T } from "../a/four.ts";' }],
  ["a dynamic import", { "a/one.ts": 'import "../b/two.ts";', "b/three.ts": 'await import("../a/four.ts");' }],
  ["a folder's own subfolder", { "a/one.ts": 'import "./b/two.ts";', "a/b/three.ts": 'import "../four.ts";' }],
  [
    "different subfolders",
    { "a/x/one.ts": 'import "../../b/y/two.ts";', "b/z/three.ts": 'import "../../a/w/four.ts";' },
  ],
])("a circle through %s fails, and its imports are named", (_, files) => {
  expect(lint(files)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/one\.ts imports .*three\.ts imports|three\.ts imports .*one\.ts imports/s),
  });
});
