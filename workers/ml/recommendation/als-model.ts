import { type Call, callOf, check, count } from "../../rdd/common/arguments.ts";
import type { RDD } from "../../rdd/rdd.ts";
import { activeSession } from "../../session/spark-session.ts";
import { Column } from "../../sql/api/column.ts";
import { DataFrame } from "../../sql/api/data-frame.ts";
import { nodeOfName, nodeOfValue } from "../../sql/api/operands.ts";
import { quoted } from "../../sql/common/errors.ts";
import { builtIn, numberColumn, picked, withOutputs } from "../core/columns.ts";
import { type Accessors, define } from "../core/define.ts";
import { oneOf, type Specs, text, whole } from "../core/param.ts";
import type { Saving } from "../core/saving.ts";
import { PREDICTION_COL } from "../core/shared-params.ts";
import { Model } from "../core/stages.ts";
import { FACTOR_SCHEMA, type FactorRow, type Factors, frameOf, kept, slicesOf } from "./factors.ts";
import { topScores } from "./top-scores.ts";

export interface ALSModelParams {
  userCol: string;
  itemCol: string;
  predictionCol: string;
  coldStartStrategy: "nan" | "drop";
  blockSize: number;
}

export const MODEL_SPECS: Specs<ALSModelParams> = {
  userCol: text("The column of users' ids, which are whole numbers within an INT", "user"),
  itemCol: text("The column of items' ids, which are whole numbers within an INT", "item"),
  predictionCol: PREDICTION_COL,
  coldStartStrategy: oneOf("What becomes of a row whose user or item it has not seen", ["nan", "drop"], "nan"),
  blockSize: whole("Has no effect: slices of factors are sized for the processor's cache", "[1, inf)", 4096),
};

interface Factorization {
  readonly rank: number;
  readonly users: RDD<Factors>;
  readonly items: RDD<Factors>;
}

type Side = "users" | "items";

/** As INT. Whatever is none is an error. */
export const idsIn = (name: string): Column =>
  builtIn("$checked_id", numberColumn(name), new Column(nodeOfValue(name)));

/** Factors for each user and each item, whose product is the rating that it predicts. They stay distributed. */
export class ALSModel extends Model<ALSModelParams, Factorization> {
  get rank(): number {
    return this.data.rank;
  }

  get userFactors(): DataFrame<FactorRow> {
    return frameOf(this.data.users, this.rank);
  }

  get itemFactors(): DataFrame<FactorRow> {
    return frameOf(this.data.items, this.rank);
  }

  /** A row for each user, whose `recommendations` are items and their ratings, from the best. */
  recommendForAllUsers(numItems: number): DataFrame {
    return this.#recommend(callOf("recommendForAllUsers"), "users", numItems);
  }

  recommendForAllItems(numUsers: number): DataFrame {
    return this.#recommend(callOf("recommendForAllItems"), "items", numUsers);
  }

  /** For each user in the DataFrame's `userCol` that it knows, once. */
  recommendForUserSubset(dataset: DataFrame<unknown>, numItems: number): DataFrame {
    return this.#recommend(callOf("recommendForUserSubset"), "users", numItems, dataset);
  }

  recommendForItemSubset(dataset: DataFrame<unknown>, numUsers: number): DataFrame {
    return this.#recommend(callOf("recommendForItemSubset"), "items", numUsers, dataset);
  }

  protected transformed(dataset: DataFrame): DataFrame {
    const { predictionCol, coldStartStrategy } = this.values;
    const own = (side: Side, part: string): string => `__als_${side}_${part}`;
    const joined = (rows: DataFrame, side: Side): DataFrame =>
      withOutputs(rows, [[own(side, "key"), idsIn(this.#columnOf(side))]]).join(
        frameOf(this.data[side], this.rank).toDF(own(side, "id"), own(side, "factors")),
        new Column(nodeOfName(own(side, "key"))).equalTo(new Column(nodeOfName(own(side, "id")))),
        coldStartStrategy === "drop" ? "inner" : "left",
      );
    const sides = ["users", "items"] as const;
    const rating = builtIn("$factor_product", own("users", "factors"), own("items", "factors"));
    const prediction = builtIn("coalesce", rating, new Column(nodeOfValue(Number.NaN)).cast("float"));
    return withOutputs(sides.reduce(joined, dataset), [[predictionCol, prediction]]).drop(
      ...sides.flatMap((side) => ["key", "id", "factors"].map((part) => own(side, part))),
    );
  }

  /** @internal */
  override async store(saving: Saving): Promise<void> {
    saving.metadata.rank = this.rank;
    await saving.table("userFactors", this.userFactors);
    await saving.table("itemFactors", this.itemFactors);
  }

  #columnOf(side: Side): string {
    return side === "users" ? this.getUserCol() : this.getItemCol();
  }

  #recommend(call: Call, side: Side, most: number, ...subset: [DataFrame<unknown>] | []): DataFrame {
    const { rank } = this;
    const other = side === "users" ? ("items" as const) : ("users" as const);
    count(call, other === "items" ? "numItems" : "numUsers", most);
    const sources = subset.length === 0 ? this.data[side] : this.#among(call, side, subset[0]);
    const id = quoted(this.#columnOf(side));
    const otherId = quoted(this.#columnOf(other));
    return activeSession().createDataFrame(
      sources.derive(call, "narrow", (_, own, all) => topScores(own, all, rank, most), [
        this.data[other] as RDD<unknown>,
      ]),
      `${id} int, recommendations array<struct<${otherId}: int, rating: float>>`,
    );
  }

  #among(call: Call, side: Side, dataset: DataFrame<unknown>): RDD<Factors> {
    check(call, dataset instanceof DataFrame, "a DataFrame", dataset);
    const column = this.#columnOf(side);
    const ids = picked(dataset as DataFrame, [idsIn(column)]).toDF("id");
    return slicesOf(call, frameOf(this.data[side], this.rank).join(ids, "id", "left_semi"), this.rank);
  }
}
export interface ALSModel extends Accessors<ALSModelParams> {}

define(ALSModel, {
  name: "ALSModel",
  sparkPackage: "recommendation",
  specs: MODEL_SPECS,
  async restore(loading) {
    const call = callOf("load");
    const rank = loading.metadata.rank as number;
    if (!(Number.isInteger(rank) && rank > 0)) loading.damaged("Its metadata has no rank.");
    // A copy, so that a later save over these files takes nothing from it.
    const copyOf = async (name: string): Promise<RDD<Factors>> =>
      kept(call, await slicesOf(call, loading.table(name, FACTOR_SCHEMA), rank).lineage.plan());
    return { rank, users: await copyOf("userFactors"), items: await copyOf("itemFactors") };
  },
});
