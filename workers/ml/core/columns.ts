/** How a stage finds its input columns and adds its own, once the DataFrame is analysed. */
import { portable } from "../../engine/closures/portable.ts";
import { Column } from "../../sql/api/column.ts";
import { DataFrame } from "../../sql/api/data-frame.ts";
import { type ColumnOrName, nodeOfName } from "../../sql/api/operands.ts";
import { chosen } from "../../sql/api/reshaping.ts";
import { fail, quoted } from "../../sql/errors.ts";
import { checkFeatures } from "../../sql/ml-input.ts";
import type { Finder, Found, Node } from "../../sql/syntax/ast.ts";
import { aliasNode, callNode, selectFrom } from "../../sql/syntax/nodes.ts";
import * as T from "../../sql/types/data-type.ts";
import type { Vector } from "../../sql/types/vectors.ts";

/** The columns of a stage's input. */
export class Inputs {
  readonly #finder: Finder;

  constructor(finder: Finder) {
    this.#finder = finder;
  }

  has(name: string): boolean {
    return this.#finder.named(name).length > 0;
  }

  any(name: string): Found {
    const [found, other] = chosen(this.#finder, [name]);
    return other ? fail("AMBIGUOUS_REFERENCE", `There are several columns named ${quoted(name)}.`) : (found as Found);
  }

  /** `expected` completes "must be". */
  typed(name: string, expected: string, test: (type: T.DataType) => boolean, remedy = ""): Column {
    const { type, node } = this.any(name);
    if (!test(type))
      fail("DATATYPE_MISMATCH", `The column ${quoted(name)} must be ${expected}, but is ${T.typeSql(type)}.${remedy}`);
    return new Column(node);
  }

  /** As DOUBLE. */
  number(name: string): Column {
    const isFit = (type: T.DataType): boolean => T.isNumeric(type) || type.kind === "boolean";
    return this.typed(name, "a number", isFit, " Turn strings into numbers with StringIndexer.").cast("double");
  }

  /** An array of numbers will do too. */
  vector(name: string): Column {
    const isFit = (type: T.DataType): boolean =>
      T.isVector(type) || (type.kind === "array" && T.isNumeric(type.element));
    const column = this.typed(name, "a vector", isFit, " Make one with VectorAssembler.");
    return this.any(name).type.kind === "array" ? builtIn("$array_to_vector", column) : column;
  }
}

/** A function of SQL's, the engine's own included. Those must be named in lower case. */
export const builtIn = (name: string, ...args: readonly ColumnOrName[]): Column =>
  new Column(callNode(name, ...args.map(nodeOfName)));

/** The DataFrame with these columns after its own. As in Spark, one whose name is "" is left out. */
export function withOutputs(
  dataset: DataFrame,
  make: (inputs: Inputs) => readonly (readonly [name: string, value: Column])[],
): DataFrame {
  return new DataFrame(dataset.state, {
    kind: "derived",
    input: dataset.relation,
    build(input, finder) {
      const added = make(new Inputs(finder)).filter(([name]) => name !== "");
      const taken = added.find(
        ([name], place) => finder.named(name).length > 0 || added.findIndex(([other]) => other === name) < place,
      );
      if (taken)
        fail(
          "COLUMN_ALREADY_EXISTS",
          `There is a column ${quoted(taken[0])} already. Drop it, or choose another name for the output.`,
        );
      return selectFrom(input, [
        ...finder.columns.map(({ node }) => node),
        ...added.map(([name, { node }]) => aliasNode(node, name)),
      ]);
    },
  });
}

/** The rows that pass all of these tests. */
export function keeping(dataset: DataFrame, tests: (inputs: Inputs) => readonly Column[]): DataFrame {
  return new DataFrame(dataset.state, {
    kind: "derived",
    input: dataset.relation,
    build: (input, finder) =>
      tests(new Inputs(finder)).reduce((rows, test) => rows.filter(test), new DataFrame(dataset.state, input)).relation,
  });
}

/** Only these columns, as `c0`, `c1` and so on. */
export function picked(dataset: DataFrame, pick: (inputs: Inputs) => readonly Column[]): DataFrame {
  const itemsOf = (finder: Finder): Node[] =>
    pick(new Inputs(finder)).map(({ node }, place) => aliasNode(node, `c${place}`));
  return new DataFrame(dataset.state, {
    kind: "derived",
    input: dataset.relation,
    build: (input, finder) => selectFrom(input, itemsOf(finder)),
  });
}

/** Apart from the ids of programs' functions, which count upwards. */
let lowestId = 0;

/** A call of JavaScript for each row, which gets and returns values as a program's function does. `body` must be portable. */
export function scripted(
  name: string,
  body: (...values: never[]) => unknown,
  returns: T.DataType,
): (...args: readonly Column[]) => Column {
  const user = { kind: "scalar", id: --lowestId, body, returns } as const;
  return (...args) => new Column({ kind: "call", name, user, args: args.map(({ node }) => node) });
}

const onCheckedFeatures = portable(
  "ml.onCheckedFeatures",
  (owner: object, method: string, column: string, size: number) => (features: Vector | null) =>
    Reflect.get(owner, method).call(owner, checkFeatures(features, column, size)) as unknown,
);

/** A call of a model's method for each row's features, which must be `size` finite numbers. */
export const calling = <Owner extends object>(
  owner: Owner,
  method: keyof Owner & string,
  column: string,
  size: number,
  returns: T.DataType,
): ((features: Column) => Column) => scripted(method, onCheckedFeatures(owner, method, column, size), returns);
