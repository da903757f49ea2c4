import { KindlingClient } from "../../shared/client/client.ts";
import { KindlingError } from "../../shared/errors.ts";
import { Conf } from "../../shared/protocol/conf.ts";
import type { JobSpec } from "../../shared/protocol/job-spec.ts";
import { isScript } from "../../shared/sql-text.ts";
import { isS3 } from "../../shared/storage/location.ts";
import { readText } from "../config/read-file.ts";
import { defaultUser } from "./caller.ts";
import { follow, printOutcome } from "./follow.ts";
import type { AppOptions, RemoteOptions } from "./options.ts";
import { print } from "./output.ts";
import { exitCodeOf, untilSignalled } from "./signals.ts";
import { specOf } from "./spec-of.ts";

/** A program on this disk goes inside the spec with all that it imports: workers need no copy, and later edits change nothing. */
async function withSources(spec: JobSpec): Promise<JobSpec> {
  if (spec.file === undefined || spec.sources || isS3(spec.file) || spec.deployMode === "client") return spec;
  if (isScript(spec.file)) return { ...spec, file: undefined, sql: readText(spec.file) };
  const { gatherSources } = await import("../../workers/engine/compiler/compile.ts");
  return { ...spec, ...(await gatherSources(spec.file, spec.cwd ?? process.cwd())) };
}

export async function submit(
  file: string,
  args: readonly string[],
  options: AppOptions & RemoteOptions & { readonly wait: boolean },
): Promise<void> {
  const { url, quiet: isQuiet = false } = options;
  const spec = await withSources(await specOf(file, args, options));
  const isClient = spec.deployMode === "client";
  if (isClient && !options.wait)
    throw new KindlingError(
      "INVALID_SETTING",
      "--no-wait does not go with client mode, where this process is the driver.",
    );
  const waits = isClient || (options.wait && new Conf(spec.conf).flag("spark.yarn.submit.waitAppCompletion") !== false);

  const client = new KindlingClient({ url });
  const app = await client.submit({ ...spec, user: spec.user ?? (await defaultUser(client)) });
  if (!waits) return print(app, () => app.id);
  if (!isQuiet) console.error(`Submitted ${app.id}`);
  // In client mode a signal must end even a program that spins, so it is left to do what it does by default.
  const ending = await Promise.race([
    follow({ client, url, spec, id: app.id, isQuiet }),
    ...(isClient ? [] : [untilSignalled()]),
  ]);
  if (typeof ending !== "string") return printOutcome(ending, spec);
  console.error(
    `\nThe app goes on. Follow it with "kindling logs -f ${app.id}", or end it with "kindling kill ${app.id}".`,
  );
  process.exitCode = exitCodeOf(ending);
}
