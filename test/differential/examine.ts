/** Runs one probe on both engines, and tells its cases apart where one of them fails or differs. */

import { rmSync } from "node:fs";
import type { Sandbox } from "../support/sandbox.ts";
import { analyzedSchema } from "../support/schemas.ts";
import { allowanceFor } from "./allowed.ts";
import { confOf, type Engines } from "./engines/engines.ts";
import { judge, type Verdict } from "./judge.ts";
import type { Outcome, Probe, Surroundings } from "./probe.ts";

export interface Finding {
  readonly subject: string;
  readonly verdict: Verdict | "allowed";
  readonly cases: number;
  /** Findings of one kind are taken to have one cause. */
  readonly kind: string;
  readonly statements: readonly string[];
  readonly files: Probe["files"];
  readonly isInexact: boolean;
  readonly surroundings: Surroundings;
  readonly ours: Outcome;
  readonly theirs: Outcome;
}

export async function examine(probe: Probe, surroundings: Surroundings, engines: Engines, sandbox: Sandbox) {
  const { subject, setup = [], files, bySpark, isInexact } = probe;

  async function ask(name: keyof Engines, parts: readonly string[]): Promise<Outcome> {
    if (setup.length === 0) return engines[name]([probe.query(parts)], surroundings);
    const folder = sandbox.files(files);
    const run = (half: Probe["bySpark"], statements: readonly string[]) =>
      engines[bySpark === half ? "spark" : name](
        statements.map((statement) => statement.replaceAll("FOLDER", folder)),
        surroundings,
      );
    const prepared = bySpark && (await run("setup", setup));
    const outcome = prepared?.error ? prepared : await run("query", [...(bySpark ? [] : setup), probe.query(parts)]);
    rmSync(folder, { recursive: true });
    return outcome;
  }

  async function compare(parts: readonly string[], theirs: Outcome): Promise<Finding> {
    const answer = await ask("kindling", parts);
    const isAnalyzable = setup.length === 0 && !answer.error;
    const ours = isAnalyzable
      ? { ...answer, schema: await analyzedSchema(probe.query(parts), confOf(surroundings)) }
      : answer;
    const verdict = judge(probe, ours, theirs);
    const statements = [...setup, probe.query(parts)];
    const cases = theirs.isRejected ? 1 : parts.length;
    const kind = [subject, verdict, (verdict === "same" ? undefined : (ours.error ?? theirs.error))?.split(".")[0]];
    const finding = {
      subject,
      verdict,
      cases,
      kind: kind.join(": "),
      statements,
      files,
      isInexact,
      surroundings,
      ours,
      theirs,
    };
    const allowance = verdict === "same" || verdict === "no answer" ? undefined : allowanceFor(finding);
    return allowance ? { ...finding, verdict: "allowed", kind: allowance } : finding;
  }

  /** An error in one part hides the others, and a difference must be traced to its part, so both split the parts. */
  async function examineParts(parts: readonly string[]): Promise<Finding[]> {
    const theirs = await ask("spark", parts);
    const isWhole = parts.length === 1 || theirs.isRejected;
    const finding = isWhole || !theirs.error ? await compare(parts, theirs) : undefined;
    if (isWhole || ["same", "other types", "other schema"].includes(finding?.verdict)) return [finding];
    const size = Math.ceil(parts.length / 4);
    const found: Finding[] = [];
    for (let start = 0; start < parts.length; start += size)
      found.push(...(await examineParts(parts.slice(start, start + size))));
    // Some faults show only when several rows meet in one vector.
    return finding && found.every(({ verdict }) => verdict === "same") ? [finding] : found;
  }

  return examineParts(probe.parts ?? [""]);
}
