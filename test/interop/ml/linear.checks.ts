import { expect, test } from "vitest";
import CASES from "./linear.json" with { type: "json" };

const near = (values, digits) => [values].flat().map((value) => expect.closeTo(value, digits));

export default ({ ours, theirs }) => {
  test.each(Object.keys(CASES.models))("%s has MLlib's coefficients, objective and summary", (name) => {
    const [own, other] = [ours[name], theirs[name]];
    expect.soft(own.estimates).toEqual(near(other.estimates, 4));
    expect.soft(own.history.at(-1)).toBeCloseTo(other.history.at(-1), 7);
    for (const [figure, value] of Object.entries(other.figures))
      expect.soft([own.figures[figure]].flat(), figure).toEqual(near(value, figure === "areaUnderROC" ? 3 : 6));
  });

  test.each(["l-bfgs", "binomial", "multinomial", "no penalty", "svc"])("%s takes MLlib's steps", (name) => {
    expect(ours[name].history).toEqual(near(theirs[name].history, 8));
  });

  test.each(CASES.saved)("each loads the other's %s model in a pipeline, and predicts the same", (name) => {
    expect(ours.loaded[name]).toEqual(near(theirs[name].outputs, 9));
    expect(theirs[name].loaded).toEqual(near(ours[name].outputs, 9));
  });

  test.each(Object.keys(CASES.descents))("%s has MLlib's weights", (name) => {
    expect(ours[name]).toEqual(near(theirs[name], 9));
  });
};
