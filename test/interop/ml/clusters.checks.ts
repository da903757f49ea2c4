import { expect, test } from "vitest";

const closeTo = (values, digits) => values.map((value) => expect.closeTo(value, digits));

export default ({ ours, theirs }) => {
  test.each(["pc", "explainedVariance", "s", "V", "covariance", "streaming"])("%s is MLlib's", (name) => {
    expect(ours.exact[name]).toEqual(closeTo(theirs.exact[name], 7));
  });

  test("k-means comes to MLlib's cost, with weights and by cosine", () => {
    for (const [place, cost] of theirs.costs.entries())
      expect(Math.abs(ours.costs[place] / cost - 1)).toBeLessThan(0.02);
  });

  test("ALS comes to MLlib's held-out error, with ratings from 0 to 1", () => {
    for (const [place, error] of theirs.errors.entries())
      expect(Math.abs(ours.errors[place] - error)).toBeLessThan(0.02);
  });

  test.each(["ours", "theirs"])("saved models predict alike on both sides: %s", (side) => {
    const { projected, ratings } = theirs[side];
    expect(ours[side]).toEqual({ ...theirs[side], projected: closeTo(projected, 7), ratings: closeTo(ratings, 5) });
  });
};
