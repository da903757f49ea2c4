/**
 * Spark's layout: `metadata` has one line of JSON, `data` is Parquet, and a pipeline's stages are folders of the same
 * kind. All of it is one write, so a save that fails leaves what was there.
 */
import { FORMAT_VERSION } from "../../../shared/format-version.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { child } from "../../../shared/storage/location.ts";
import type { Staging, TaskOutputFile } from "../../engine/files/task-files.ts";
import { writeFolder } from "../../engine/files/write-folder.ts";
import { callOf } from "../../rdd/common/arguments.ts";
import { activeSession } from "../../session/spark-session.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { asAction } from "../../sql/api/engine.ts";
import { fail } from "../../sql/common/errors.ts";
import type { Params } from "./params.ts";
import { KINDS, savedName } from "./registry.ts";

/** Spark chooses how to read a model by this. */
const SPARK_LAYOUT = "4.0.0";

export interface Metadata {
  readonly class: string;
  readonly uid: string;
  readonly sparkVersion: string;
  readonly paramMap: Record<string, unknown>;
  readonly defaultParamMap?: Record<string, unknown>;
  /** What Spark has saved has none. */
  readonly kindlingFormat?: number;
  readonly [more: string]: unknown;
}

/** One stage's part of a save. */
export class Saving {
  /** It is written last, so a stage may change it and add to it. */
  readonly metadata: Metadata & Record<string, unknown>;
  readonly #staging: string;
  readonly #files: TaskOutputFile[];
  readonly #folders: readonly string[];

  constructor(stage: Params, staging: string, files: TaskOutputFile[], folders: readonly string[]) {
    this.#staging = staging;
    this.#files = files;
    this.#folders = folders;
    const kind =
      KINDS.get(stage.constructor) ??
      fail("UNSUPPORTED_FEATURE", `The stage ${stage.uid} is the program's own, and cannot be saved.`);
    const jsonOf = (isSet: boolean): Record<string, unknown> =>
      Object.fromEntries(
        Object.entries(stage.values)
          .filter(([name, value]) => value !== undefined && stage.isSet(name) === isSet)
          .map(([name, value]) => [name, kind.specs[name]?.toJson?.(value) ?? value]),
      );
    this.metadata = {
      class: savedName(kind),
      timestamp: Date.now(),
      sparkVersion: SPARK_LAYOUT,
      uid: stage.uid,
      paramMap: jsonOf(true),
      defaultParamMap: jsonOf(false),
      kindlingFormat: FORMAT_VERSION,
    };
  }

  /** `schema` is the columns as SQL. */
  rows(name: string, schema: string, rows: readonly unknown[]): Promise<void> {
    return this.table(name, activeSession().createDataFrame(rows, schema).coalesce(1));
  }

  async table(name: string, frame: DataFrame<unknown>): Promise<void> {
    const subfolder = [...this.#folders, name].join("/");
    for (const location of await frame.write.parquet(child(this.#staging, subfolder)))
      this.#files.push({ location, subfolder, ending: ".parquet" });
  }

  /** `name` is a path below this stage's folder. */
  stage(name: string, stage: Params): Promise<void> {
    return new Saving(stage, this.#staging, this.#files, [...this.#folders, name]).whole(stage);
  }

  async whole(stage: Params): Promise<void> {
    await stage.store(this);
    const subfolder = [...this.#folders, "metadata"].join("/");
    const location = child(this.#staging, subfolder);
    await storage.write(location, `${JSON.stringify(this.metadata)}\n`);
    this.#files.push({ location, subfolder });
  }
}

export class MLWriter {
  readonly #stage: Params;
  #overwrites = false;

  /** @internal */
  constructor(stage: Params) {
    this.#stage = stage;
  }

  /** What is at the path stays whole until the new model is. */
  overwrite(): this {
    this.#overwrites = true;
    return this;
  }

  async save(path: string): Promise<void> {
    const call = callOf("save");
    const { driver } = activeSession().sparkContext;
    return asAction(driver, call, async () => {
      const stage = this.#stage;
      const produce = async (staging: Staging): Promise<TaskOutputFile[][]> => {
        const files: TaskOutputFile[] = [];
        await new Saving(stage, staging.folder, files, []).whole(stage);
        return [files];
      };
      const remedy = ". Choose another, or call write().overwrite().save(path).";
      await writeFolder(driver, {
        folder: driver.locate(path),
        mode: this.#overwrites ? "overwrite" : "error",
        produce,
        remedy,
      });
    });
  }
}
