/** A line is `label index:value index:value`, with indices that ascend from 1, and perhaps a comment after `#`. */

import { nullIn } from "../../linalg/input-errors.ts";
import { vectorOfValue } from "../../linalg/vectors.ts";
import { excerpt } from "../../sql/common/errors.ts";
import { doubleText } from "../../sql/types/number-text.ts";
import type { Values } from "../../sql/types/value.ts";

export const MOST_FEATURES = 2 ** 31 - 1;
const NUMBER = /^[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?|Infinity)$|^NaN$/;

export interface Point {
  readonly label: number;
  /** These indices count from 0, unlike those in the file. */
  readonly indices: number[];
  readonly values: number[];
}

/** Returns the line's point, or a message if the line is malformed, or `undefined` if it is blank or a comment. */
export function parseLine(line: string, numFeatures: number): Point | string | undefined {
  const [label = "", ...items] = (line.split("#", 1)[0] as string).trim().split(/[ \t]+/);
  if (label === "") return undefined;
  if (!NUMBER.test(label)) return `the label ${excerpt(label)} is not a number. A line is like '1 3:0.5 7:2'`;
  const indices: number[] = [];
  const values: number[] = [];
  for (const item of items) {
    const [, digits, value = ""] = /^(\d+):(.*)$/.exec(item) ?? [];
    const index = Number(digits);
    const before = (indices.at(-1) ?? -1) + 1;
    if (!NUMBER.test(value)) return `${excerpt(item)} is not an index and a number, such as 3:0.5`;
    if (index === 0) return "it has the index 0, and indices begin at 1";
    if (index <= before) return `the index ${index} follows ${before}, and indices must ascend`;
    if (index > numFeatures) return `the index ${digits} is more than numFeatures, which is ${numFeatures}`;
    indices.push(index - 1);
    values.push(Number(value));
  }
  return { label: Number(label), indices, values };
}

/** As in Spark, a line has all the values that the vector stores, including zeros. */
export const libsvmWriter =
  ([labelCol = "", featuresCol = ""]: readonly string[]) =>
  ([label, features]: Values): string => {
    let line = doubleText((label as number | null) ?? nullIn(labelCol));
    vectorOfValue((features as Values | null) ?? nullIn(featuresCol)).foreachActive((index, value) => {
      line += ` ${index + 1}:${doubleText(value)}`;
    });
    return line;
  };
