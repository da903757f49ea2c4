import { rejects } from "node:assert/strict";

/** Makes a program that runs every case in turn, and returns each one's error or null. `testCases` reports them. */
export function programOf(cases, subjectOf = (spark) => spark.sparkContext) {
  return async (spark, args) => {
    const outcomes = {};
    for (const [name, run] of Object.entries<(sc: unknown, args: string[]) => unknown>(cases)) {
      try {
        await run(subjectOf(spark), args);
        outcomes[name] = null;
      } catch (error) {
        outcomes[name] = `${error.stack}${error.cause ? `\nCaused by: ${error.cause.stack}` : ""}`;
      }
    }
    return outcomes;
  };
}

/** Whether it is refused at the call or by the job. */
export const refuses = (action, code, message) => rejects(async () => action(), { code, message });

/** The warnings that the driver logs meanwhile. */
export async function logOf(work): Promise<string> {
  const [lines, { warn }] = [[] as string[], console];
  console.warn = (line) => lines.push(line);
  await work().finally(() => Object.assign(console, { warn }));
  return lines.join("\n");
}
