import { registerClass } from "../../engine/closures/classes.ts";
import type { Vector } from "../../linalg/vectors.ts";
import { callOf, check } from "../../rdd/common/arguments.ts";
import { doubleText } from "../../sql/types/number-text.ts";
import type { VectorLike } from "../linalg/vector-like.ts";
import { vectorOf } from "../linalg/vector-like.ts";

/**
 * A row to learn from, in an RDD or a DStream.
 *
 * @example
 * lines.map((line) => line.split(",").map(Number)).map(([label, ...features]) => new LabeledPoint(label, features));
 */
export class LabeledPoint {
  readonly label: number;
  readonly features: Vector;

  constructor(label: number, features: VectorLike) {
    if (typeof label !== "number") check(callOf("LabeledPoint"), false, "a number as its label", label);
    this.label = label;
    this.features = vectorOf(features, "LabeledPoint");
  }

  toString(): string {
    return `(${doubleText(this.label)},${this.features})`;
  }
}

registerClass("kindling.LabeledPoint", LabeledPoint, false);
