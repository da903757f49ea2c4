/** Examines seeded probes until enough cases have run, and shrinks the first finding of each kind. */
import { crc32 } from "node:zlib";
import { randomNumbers } from "../../workers/rdd/rows/random.ts";
import type { Sandbox } from "../support/sandbox.ts";
import { Draw, simplerTrails, type Trail } from "./draw.ts";
import { startEngines } from "./engines/engines.ts";
import { examine, type Finding } from "./examine.ts";
import { SUBJECTS } from "./generate/subjects.ts";
import type { Surroundings } from "./probe.ts";

/** Between them: changes of the clock by an hour, by half an hour, at midnight, and by a whole day. */
const ZONES = [
  "America/Los_Angeles",
  "Europe/London",
  "Asia/Kolkata",
  "Australia/Lord_Howe",
  "America/Sao_Paulo",
  "Pacific/Apia",
];
/** While one lane waits for Spark, another waits for Kindling. */
const LANES = 2;

export interface Search {
  readonly seed: number;
  /** It ends when it has reached either number. */
  readonly cases?: number;
  readonly probes?: number;
  readonly only?: RegExp;
  /** How many smaller probes are tried for each kind of finding. */
  readonly shrinkSteps: number;
  readonly onFinding: (finding: Finding, isFirstOfKind: boolean) => void;
}

const surroundingsOf = (draw: Draw): Surroundings => ({
  timeZone: draw.oneIn(3) || draw.oneIn(2) ? draw.pick(ZONES) : "UTC",
  ansi: !draw.oneIn(2),
  forcesExchanges: draw.oneIn(2),
});

export async function search(sandbox: Sandbox, options: Search) {
  const { seed, cases = Infinity, probes = Infinity, only = /./, shrinkSteps, onFinding } = options;
  const subjects = SUBJECTS.filter(([name]) => only.test(name));
  if (subjects.length === 0) throw new Error(`No subject matches ${only}.`);
  const newEngines = await startEngines(sandbox);
  const kinds = new Set<string>();
  const turns = new Map<string, number>();
  let [started, done] = [0, 0];

  async function lane(): Promise<void> {
    const engines = newEngines();
    while (done < cases && started < probes) {
      const [name, generate] = subjects[started++ % subjects.length];
      // A subject's probes do not depend on the other subjects, so a new function changes no case of an old one.
      turns.set(name, (turns.get(name) ?? 0) + 1);
      const random = randomNumbers(seed, crc32(`${name} ${turns.get(name)}`));
      const made = (draw: Draw) => {
        const [surroundings, probe] = [draw.part(surroundingsOf), draw.part(generate)];
        const text = JSON.stringify([surroundings, probe, probe.query(probe.parts ?? [])]);
        return { trail: draw.trail, text, examine: () => examine(probe, surroundings, engines, sandbox) };
      };

      async function shrunk(finding: Finding, trail: Trail): Promise<Finding> {
        const tried = new Set([made(new Draw(trail)).text]);
        for (let candidates = simplerTrails(trail); tried.size <= shrinkSteps; ) {
          const { value: simpler } = candidates.next();
          if (!simpler) break;
          const candidate = made(new Draw(simpler));
          if (tried.has(candidate.text)) continue;
          tried.add(candidate.text);
          const again = (await candidate.examine()).find(({ kind }) => kind === finding.kind);
          if (again) [finding, candidates] = [{ ...again, cases: finding.cases }, simplerTrails(candidate.trail)];
        }
        return finding;
      }

      const first = made(new Draw(random));
      for (const finding of await first.examine()) {
        done += finding.cases;
        const isFirst = !["same", "allowed", "no answer"].includes(finding.verdict) && !kinds.has(finding.kind);
        kinds.add(finding.kind);
        onFinding(isFirst && finding.verdict !== "refused" ? await shrunk(finding, first.trail) : finding, isFirst);
      }
    }
  }
  await Promise.all(Array.from({ length: LANES }, lane));
}
