/** Tells the app's status of one query: its stages' plans, and what they came to. */

import { LIMITS } from "../../../shared/limits.ts";
import { shortened } from "../../../shared/redaction/redactor.ts";
import { shownSource } from "../../../shared/redaction/source-text.ts";
import type { Driver } from "../../engine/driver/driver.ts";
import { endingOf } from "../../engine/driver/job.ts";
import { describeScan } from "../connector/scans.ts";
import { explainPlan } from "../plans/explain.ts";
import { scansOf } from "../plans/traits.ts";
import { outputText } from "./describe.ts";
import type { MaterializedStage } from "./materialized-stage.ts";
import { stageReadBy } from "./materialized-stage.ts";
import type { StageRecord } from "./stages.ts";

const DESCRIPTION_CHARS = 2000;

export class QueryReporter {
  readonly queryId: number;
  readonly #driver: Driver;
  readonly #numbers = new Map<MaterializedStage, number>();
  /** A query that reads one stage twice reports it once. */
  readonly #records = new Map<number, StageRecord>();
  #planCharsLeft: number = LIMITS.planChars;

  constructor(driver: Driver, description: string) {
    const queryId = driver.newId("query");
    this.#driver = driver;
    this.queryId = queryId;
    const shown = shortened(shownSource(description.trim().slice(0, 2 * DESCRIPTION_CHARS)), DESCRIPTION_CHARS);
    driver.requests.note({ kind: "queryStarted", queryId, description: shown });
  }

  planned(record: StageRecord, output?: MaterializedStage): void {
    const { number, fragment, isReused } = record;
    if (output) this.#numbers.set(output, number);
    if (this.#records.has(number)) return;
    this.#records.set(number, record);
    const earlier = scansOf(fragment.plan).flatMap((scan) => stageReadBy(scan) ?? []);
    const reads = earlier.flatMap((stage) => this.#numbers.get(stage) ?? []);
    const plan = shortened(shownSource(explainPlan(fragment.plan, describeScan)), this.#planCharsLeft);
    this.#planCharsLeft = Math.max(0, this.#planCharsLeft - plan.length);
    this.#driver.requests.note({
      kind: "queryPlanned",
      queryId: this.queryId,
      stage: {
        number,
        stageId: number,
        reads: [...new Set(reads)],
        tasks: fragment.size,
        output: shortened(outputText(record), DESCRIPTION_CHARS),
        isReused,
        notes: [...new Set(fragment.notes)],
        plan,
        advice: record.advice,
      },
    });
  }

  measured(record: StageRecord): void {
    const { number, outcome, partitioning, advice } = record;
    if (this.#records.get(number) !== record) return;
    const stage = {
      number,
      advice,
      rows: outcome?.rows,
      bytes: partitioning && outcome?.bytes,
      durationMs: outcome && Math.round(outcome.durationMs),
    };
    this.#driver.requests.note({ kind: "queryMeasured", queryId: this.queryId, stage });
  }

  ended(thrown: readonly [unknown] | undefined): void {
    this.#driver.requests.note({ kind: "queryEnded", queryId: this.queryId, ...endingOf(thrown) });
    this.#driver.requests.flushBeforeProgram();
  }
}
