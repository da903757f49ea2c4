import { expect, test } from "vitest";

export default ({ ours, theirs }) => {
  test("each evaluator gives MLlib's score for the same predictions", () => {
    const named = (scores) => Object.fromEntries(scores.map((score, place) => [ours.names[place], score]));
    expect(named(ours.scores)).toEqual(named(theirs.scores.map((score) => expect.closeTo(score, 9))));
  });
};
