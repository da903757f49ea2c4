/** From the tree of a file to plain fields. Where a field takes text, a bare `007` or `1.10` stays as it was written. */
import { KindlingError } from "../errors.ts";
import { Bare, plainOf, type Tree } from "./tree.ts";

type Reader = (tree: Tree) => unknown;

const asValue: Reader = (tree) => plainOf(tree, false);
const asText: Reader = (tree) => plainOf(tree, true);

/** A field that is null counts as not given, unless `keepsNull`. */
const eachField =
  (readerOf: (key: string) => Reader, keepsNull = false): Reader =>
  (tree) => {
    if (!(tree instanceof Map)) return asValue(tree);
    const fields = [...(tree as ReadonlyMap<string, Tree>)].map(([key, value]) => [key, readerOf(key)(value)]);
    return Object.fromEntries(fields.filter(([, value]) => keepsNull || value !== null));
  };

const fields = (texts: readonly string[], others: Readonly<Record<string, Reader>> = {}): Reader =>
  eachField((key) => (texts.includes(key) ? asText : (Object.hasOwn(others, key) && others[key]) || asValue));

/** `spark { task { cpus = 2 } }` is the setting `spark.task.cpus`. */
function dotted(tree: Tree, name: string): [string, Tree][] {
  if (!(tree instanceof Map)) return [[name, tree]];
  return [...(tree as ReadonlyMap<string, Tree>)].flatMap(([key, value]) =>
    dotted(value, name ? `${name}.${key}` : key),
  );
}

export const specFieldsOf: Reader = fields(["name", "file", "args", "queue", "user"], {
  conf: (tree) => asText(tree instanceof Map ? new Map(dotted(tree, "")) : tree),
});

/** A parameter may be a number or text, so a bare `007` or `1.10` might be either, and would reach a job changed. */
function parameter(name: string): Reader {
  const read: Reader = (tree) => {
    if (Array.isArray(tree)) return tree.map(read);
    if (!(tree instanceof Bare)) return eachField(() => read, true)(tree);
    if (typeof tree.value !== "number" || String(tree.value) === tree.text) return tree.value;
    throw new KindlingError(
      "INVALID_WORKFLOW",
      `params.${name}: ${tree.text} would become ${tree.value}. Write that for the number, or "${tree.text}" for text.`,
    );
  };
  return read;
}

const step = fields(["after", "produces"], { job: specFieldsOf, sensor: fields(["path", "workflow", "step"]) });

export const workflowFieldsOf: Reader = fields(["name", "description", "assets", "startDate", "endDate"], {
  params: eachField(parameter, true),
  defaults: step,
  steps: eachField(() => step, true),
});
