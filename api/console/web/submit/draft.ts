import { KindlingError } from "../../../../shared/errors.ts";

export const KINDS = { code: "Program", sql: "SQL", file: "File" } as const;
export type Kind = keyof typeof KINDS;

/** The text of each field, by its name in the spec. */
export type Draft = Readonly<Record<string, string | undefined>>;

export const EXAMPLE = `import type { SparkSession } from "kindling";

export default async function (spark: SparkSession, args: string[]) {
  return spark.sparkContext
    .range(0, 1_000_000)
    .map((n) => [n % 10, n] as const)
    .reduceByKey((a, b) => a + b)
    .sortByKey()
    .collect();
}
`;

const linesOf = (text: string): string[] => text.replace(/\n$/, "").split("\n");

function settingOf(line: string): [string, string] {
  const [, name, value = ""] = /^\s*([^=\s]+)\s*=\s*(.*?)\s*$/.exec(line) ?? [];
  if (name) return [name, value];
  throw new KindlingError("INVALID_SPEC", `Settings: Expected name=value, but a line is "${line}".`);
}

/** The job spec that the form's texts stand for. An empty field is left out, and the API checks the rest. */
export function specOf(kind: Kind, draft: Draft): object {
  const text = (name: string): string | undefined => draft[name]?.trim() || undefined;
  const number = (name: string): number | undefined => (text(name) === undefined ? undefined : Number(text(name)));
  const settings = text("conf")
    ?.split("\n")
    .filter((line) => line.trim());
  return {
    [kind]: kind === "file" ? text(kind) : draft[kind],
    name: text("name"),
    queue: text("queue"),
    args: draft.args ? linesOf(draft.args) : undefined,
    conf: settings && Object.fromEntries(settings.map(settingOf)),
    secrets: text("secrets")
      ?.split(/[\s,]+/)
      .filter(Boolean),
    priority: number("priority"),
    maxAttempts: number("maxAttempts"),
    timeout: text("timeout"),
    resources: {
      maxCores: number("maxCores"),
      maxMemory: text("maxMemory"),
      taskCores: number("taskCores"),
      taskMemory: text("taskMemory"),
      driverMemory: text("driverMemory"),
    },
  };
}
