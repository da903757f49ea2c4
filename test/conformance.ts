/** Scores a fresh platform with the `score.mjs` of the given folder, which gets any further arguments. It fails if a figure has got worse. */
import "./support/environment.ts";
import { ok } from "node:assert/strict";
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { Sandbox } from "./support/sandbox.ts";

// Each leaves 0.2 for the cases whose answer depends on the order of rows.
const AT_LEAST = { right: 99, sameNames: 98.3, sameErrorCode: 91.8 };
const AT_MOST = { silentlyWrong: 0.5, wronglyAccepted: 5.6 };

const sandbox = new Sandbox();
try {
  const { url } = await sandbox.serve();
  const { stdout } = await promisify(execFile)(process.execPath, [
    join(process.argv[2], "score.mjs"),
    "--url",
    url,
    ...process.argv.slice(3),
  ]);
  console.log(stdout.trim());
  const score = JSON.parse(stdout);
  for (const [name, least] of Object.entries(AT_LEAST)) ok(score[name] >= least, `${name} is below ${least}`);
  for (const [name, most] of Object.entries(AT_MOST)) ok(score[name] <= most, `${name} is above ${most}`);
} finally {
  await sandbox.close();
}
