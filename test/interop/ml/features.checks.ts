import { expect, test } from "vitest";
import cases from "./features.cases.json" with { type: "json" };

/** Sums may be taken in another order. */
const nearly = (found) =>
  JSON.parse(JSON.stringify(found), (_, value) => (typeof value === "number" ? expect.closeTo(value, 12) : value));

export default ({ ours, theirs }) => {
  for (const [name, { outputCol, outputCols = [outputCol] }] of cases.stages) {
    test(`${name} gives MLlib's ${outputCols}, whichever of the two has fitted and saved it`, () => {
      const columnsOf = (rows) => rows.map((row) => outputCols.map((column) => row[column]));
      expect(theirs.made).toHaveLength(cases.rows.length);
      for (const rows of [ours.made, ours.loaded, theirs.loaded])
        expect(columnsOf(rows)).toEqual(nearly(columnsOf(theirs.made)));
    });
  }

  test("the stop words are MLlib's", () => expect(ours.stopWords.toSorted()).toEqual(theirs.stopWords.toSorted()));

  test("each reads the other's libsvm files", () => {
    expect(ours.libsvm).toEqual(theirs.libsvm);
    expect(ours.libsvm[0]).toEqual({ label: 0, features: { type: 0, size: 6, indices: [5], values: [2.5] } });
  });
};
