import { expect, test } from "vitest";

export default ({ ours, theirs }) => {
  test("a scaler gives MLlib's values, and each loads the other's pipeline", () => {
    const expected = theirs.scaled.map((value) => expect.closeTo(value, 9));
    for (const values of [ours.scaled, ours.loaded, theirs.loaded]) expect(values).toEqual(expected);
  });
};
