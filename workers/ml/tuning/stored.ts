/** A validator's parts are stages in folders of their own. Its metadata has the grid, and a model's has the metrics. */

import type { Loading } from "../core/loading.ts";
import type { Param, ParamMap, ParamSpec } from "../core/param.ts";
import { Params } from "../core/params.ts";
import { kindOf } from "../core/registry.ts";
import type { Saving } from "../core/saving.ts";
import { Transformer } from "../core/stages.ts";
import { stagesIn, type Tuned, type ValidatorParams } from "./search.ts";

const PARTS = ["estimator", "evaluator"] as const;

/** A value that is a stage, or an array of them, is saved as folders. */
interface Entry {
  readonly parent: string;
  readonly name: string;
  readonly value?: unknown;
  readonly folders?: string | readonly string[];
}

const specOf = (owner: Params | undefined, name: string): ParamSpec | undefined =>
  owner && kindOf(owner.constructor)?.specs[name];

export async function storeValidator(validator: Params<ValidatorParams>, saving: Saving): Promise<void> {
  const { values } = validator;
  const { metadata } = saving;
  const stages = new Map<string, Params>();
  const owners = stagesIn(validator.given.values());
  const folderOf = (stage: Params, folder = `candidates/${stages.size}`): string => {
    stages.set(folder, stage);
    return folder;
  };
  const entryOf = ([{ parent, name }, given]: [Param, unknown]): Entry => {
    if (given instanceof Params) return { parent, name, folders: folderOf(given) };
    if (Array.isArray(given) && given[0] instanceof Params)
      return { parent, name, folders: given.map((one) => folderOf(one)) };
    const owner = owners.get(parent);
    const value = owner ? owner.copy().set(name, given).getOrDefault(name) : given;
    return { parent, name, value: specOf(owner, name)?.toJson?.(value) ?? value };
  };
  if (values.estimatorParamMaps)
    metadata.paramMap.estimatorParamMaps = values.estimatorParamMaps.map((map) => [...map].map(entryOf));
  for (const name of PARTS) if (values[name]) metadata.paramMap[name] = folderOf(values[name], name);
  for (const [folder, stage] of stages) await saving.stage(folder, stage);
}

/** Puts the parts and the grid in their places among the parameters. */
export async function restoreValidator(loading: Loading): Promise<undefined> {
  const { paramMap } = loading.metadata;
  for (const name of PARTS) if (paramMap[name]) paramMap[name] = await loading.stage(name);
  if (!paramMap.estimatorParamMaps) return;
  const loaded = async ({ folders, ...entry }: Entry): Promise<Entry> => {
    if (typeof folders === "string") return { ...entry, value: await loading.stage(folders) };
    return folders ? { ...entry, value: await Promise.all(folders.map((folder) => loading.stage(folder))) } : entry;
  };
  const grid = await Promise.all(
    (paramMap.estimatorParamMaps as Entry[][]).map((entries) => Promise.all(entries.map(loaded))),
  );
  const owners = stagesIn([grid.flat().map(({ value }) => value), paramMap.estimator]);
  const pairOf = ({ parent, name, value }: Entry): [Param, unknown] => {
    const owner = owners.get(parent) ?? loading.damaged(`Its grid names ${parent}, which is none of its stages.`);
    return [owner.getParam(name), specOf(owner, name)?.parse(value) ?? loading.damaged(`Its grid has a bad ${name}.`)];
  };
  paramMap.estimatorParamMaps = grid.map((entries): ParamMap => new Map(entries.map(pairOf)));
}

export async function storeTuned(
  model: Params<ValidatorParams>,
  { bestModel, metrics, subModels }: Tuned,
  saving: Saving,
): Promise<void> {
  // As text, because JSON has no infinities.
  Object.assign(saving.metadata, { metrics: metrics.map((own) => own.map(String)), hasSubModels: Boolean(subModels) });
  await storeValidator(model, saving);
  await saving.stage("bestModel", bestModel);
  for (const [split, own] of subModels?.entries() ?? [])
    for (const [place, one] of own.entries()) await saving.stage(`subModels/${split}/${place}`, one);
}

export async function restoreTuned(loading: Loading): Promise<Tuned> {
  const metrics = (loading.metadata.metrics as string[][]).map((own) => own.map(Number));
  const modelIn = async (folder: string): Promise<Transformer> => {
    const stage = await loading.stage(folder);
    return stage instanceof Transformer ? stage : loading.damaged(`Its ${folder} is no model.`);
  };
  await restoreValidator(loading);
  const subModels = loading.metadata.hasSubModels
    ? await Promise.all(
        metrics.map((own, split) => Promise.all(own.map((_, place) => modelIn(`subModels/${split}/${place}`)))),
      )
    : undefined;
  return { bestModel: await modelIn("bestModel"), metrics, subModels };
}
