import { columnTexts } from "../support/schemas.ts";
import type { Finding } from "./examine.ts";
import { SILENT } from "./judge.ts";
import type { Outcome } from "./probe.ts";

export const isSilent = ({ verdict }: Finding): boolean => (SILENT as readonly string[]).includes(verdict);

const outcomeText = ({ error, message, types, schema, rows }: Outcome): string =>
  error
    ? `${error}: ${message.split("\n", 2).join(" ").slice(0, 200)}`
    : `${(schema ? columnTexts(schema) : types).join(", ")} ${JSON.stringify(rows)}`;

/** All that is needed to see the finding again. */
export function findingText({ kind, surroundings, files = {}, statements, ours, theirs }: Finding): string {
  const { timeZone, ansi, forcesExchanges } = surroundings;
  const contentText = (content) =>
    typeof content === "string" ? JSON.stringify(content) : `X'${content.toString("hex")}'`;
  return [
    `${kind} (${timeZone}${ansi ? "" : ", ANSI off"}${forcesExchanges ? ", forced exchanges" : ""})`,
    ...Object.entries(files).map(([name, content]) => `${name}: ${contentText(content)}`),
    ...statements,
    `Spark:    ${outcomeText(theirs)}`,
    `Kindling: ${outcomeText(ours)}`,
  ].join("\n  ");
}
