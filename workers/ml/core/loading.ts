import { isDataName } from "../../../shared/commit/folder-layout.ts";
import { codeOf, messageOf } from "../../../shared/errors.ts";
import { assertFormat } from "../../../shared/format-version.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { child, nameOf } from "../../../shared/storage/location.ts";
import { pathNotFound } from "../../../shared/storage/storage.ts";
import { isEmptyFolder } from "../../engine/files/find-files.ts";
import { listInputWith } from "../../engine/files/inputs.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import { activeSession } from "../../session/spark-session.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { asAction } from "../../sql/api/engine.ts";
import { fail } from "../../sql/common/errors.ts";
import type { Params } from "./params.ts";
import { KINDS, kindNamed } from "./registry.ts";
import type { Metadata } from "./saving.ts";

/** One saved stage, whether Kindling or Spark has written it. */
export class Loading {
  readonly folder: string;
  /** Parameters are taken from it after `restore`, which may change it. */
  readonly metadata: Metadata;
  /** Those of the whole save, listed once, so that a save over it meanwhile cannot mix two models. */
  readonly #files: readonly string[];

  private constructor(folder: string, metadata: Metadata, files: readonly string[]) {
    this.folder = folder;
    this.metadata = metadata;
    this.#files = files;
  }

  static async stageAt(folder: string, files: readonly string[], wanted?: object): Promise<Params> {
    const [file] = filesIn(child(folder, "metadata"), files);
    const metadata = parsed(file === undefined ? "" : String(await storage.read(file)), folder);
    if (metadata.kindlingFormat !== undefined) assertFormat(metadata.kindlingFormat, folder);
    const kind =
      kindNamed(metadata.class) ??
      fail("UNSUPPORTED_FEATURE", `${folder} holds a ${metadata.class}, which Kindling cannot load.`);
    const expected = wanted && KINDS.get(wanted);
    if (expected && expected !== kind)
      fail("INVALID_MODEL", `${folder} holds a ${kind.name}, not a ${expected.name}. Use ${kind.name}.load.`);
    const loading = new Loading(folder, metadata, files);
    try {
      const stage = kind.make(await kind.restore?.(loading));
      const unknown = Object.keys(metadata.paramMap).find((name) => !stage.hasParam(name));
      if (unknown)
        fail("UNSUPPORTED_FEATURE", `${folder} has the parameter ${unknown}, which Kindling's ${kind.name} lacks.`);
      // Another version's default stays in force, as a value that is set.
      const usual = (name: string): unknown =>
        Reflect.get(kind.make(stage.fitted).adopt(metadata.uid, []).values, name);
      const defaults = Object.entries(metadata.defaultParamMap ?? {}).filter(
        ([name, value]) => String(kind.specs[name]?.parse(value)) !== String(usual(name)),
      );
      return stage.adopt(metadata.uid, [...defaults, ...Object.entries(metadata.paramMap)]);
    } catch (error) {
      const isOfData =
        error instanceof TypeError ||
        ["INVALID_ARGUMENT", "INVALID_VECTOR", "INVALID_MATRIX"].includes(codeOf(error) ?? "");
      return isOfData ? loading.damaged(messageOf(error)) : Promise.reject(error);
    }
  }

  /** With `schema`, as SQL, exactly those columns. */
  table(name: string, schema?: string): DataFrame {
    const { read } = activeSession();
    const files = filesIn(child(this.folder, name), this.#files);
    if (files.length === 0) this.damaged(`It has no files in ${name}.`);
    return (schema ? read.schema(schema) : read).parquet(files);
  }

  async rows<Row>(name: string, schema?: string): Promise<Row[]> {
    return (await this.table(name, schema).collect()) as Row[];
  }

  stage(name: string): Promise<Params> {
    return Loading.stageAt(child(this.folder, name), this.#files);
  }

  damaged(why: string): never {
    return fail("INVALID_MODEL", `The model in ${this.folder} is damaged. ${why}`);
  }
}

const filesIn = (folder: string, files: readonly string[]): string[] =>
  files.filter((file) => file === child(folder, nameOf(file)) && isDataName(nameOf(file)));

function parsed(text: string, folder: string): Metadata {
  let found: Partial<Metadata> = {};
  try {
    found = Object(JSON.parse(text));
  } catch {
    // It is refused below.
  }
  const isWhole =
    typeof found.class === "string" && typeof found.uid === "string" && Object(found.paramMap) === found.paramMap;
  return isWhole
    ? (found as Metadata)
    : fail("INVALID_MODEL", `${folder} is no saved model: its metadata is missing or cannot be read.`);
}

export async function loadStage(call: Call, path: string, wanted: object): Promise<Params> {
  const { driver } = activeSession().sparkContext;
  return asAction(driver, call, async () => {
    const folder = driver.locate(path);
    const input = await listInputWith([folder], (snapshot) => snapshot.list(folder, { recursive: true }));
    const files = input.files.map(({ location }) => location);
    if (files.length === 0 && !(await isEmptyFolder(folder))) throw pathNotFound(folder);
    return Loading.stageAt(folder, files, wanted);
  });
}
