import type { Lineage } from "./lineage.ts";

/** Deeper lines state their level instead of being indented further, which would make the text quadratic in size. */
const MOST_INDENTED_LEVELS = 40;

interface Line {
  readonly lineage: Lineage;
  /** How many shuffles, and operations with several parents, lie between this RDD and the root. */
  readonly level: number;
  /** `+-` or `|-`, if this RDD is the first of its level. */
  readonly marker?: string;
}

function formatPrefix({ level, marker = "  " }: Line): string {
  if (level === 0) return "";
  const indent = "   ".repeat(Math.min(level, MOST_INDENTED_LEVELS) - 1);
  return `${indent}${marker} ${level > MOST_INDENTED_LEVELS ? `(level ${level}) ` : ""}`;
}

/** Spark's picture of a lineage: one line for each RDD, indented at each shuffle. */
export function describeLineage(root: Lineage): string {
  const lines: string[] = [];
  const seen = new Set<Lineage>();
  const stack: Line[] = [{ lineage: root, level: 0 }];
  for (let line = stack.pop(); line; line = stack.pop()) {
    const { lineage, level } = line;
    const { id, call, cachedBy, checkpoint, parents, dependency } = lineage;
    const notes = [
      cachedBy && "cached",
      checkpoint?.isWritten && "checkpointed",
      seen.has(lineage) && "see above",
    ].filter(Boolean);
    const suffix = notes.length > 0 ? ` [${notes.join(", ")}]` : "";
    lines.push(`${formatPrefix(line)}RDD[${id}] ${call.name} at ${call.site}${suffix}`);
    if (seen.has(lineage)) continue;
    seen.add(lineage);
    const marker = dependency === "shuffle" ? "+-" : "|-";
    const branches = dependency === "shuffle" || parents.length > 1;
    for (const parent of parents.toReversed())
      stack.push(branches ? { lineage: parent, level: level + 1, marker } : { lineage: parent, level });
  }
  return lines.join("\n");
}
