import { expect, test } from "vitest";

const meanOf = (numbers) => numbers.reduce((a, b) => a + b) / numbers.length;
const accuracy = (pairs) => meanOf(pairs.map(([label, prediction]) => Number(label === prediction)));
function r2(pairs) {
  const mean = meanOf(pairs.map(([label]) => label));
  return (
    1 -
    meanOf(pairs.map(([label, prediction]) => (label - prediction) ** 2)) /
      meanOf(pairs.map(([label]) => (label - mean) ** 2))
  );
}

/** The numbers in a tree's text may differ in their last digits too. */
function expectSame(found, expected) {
  const DECIMALS = /\d+\.\d+(?:E-?\d+)?/g;
  const numbersOf = ({ pairs, outputs, importances, text }) =>
    [pairs, outputs, importances, text.match(DECIMALS) ?? []].flat(2).map(Number);
  expect(found.text.replace(DECIMALS, "")).toBe(expected.text.replace(DECIMALS, ""));
  expect(numbersOf(found)).toEqual(numbersOf(expected).map((number) => expect.closeTo(number, 6)));
}

export default ({ ours, theirs }) => {
  test.each(["gini", "entropy", "variance"])("a tree by %s is MLlib's, split for split", (name) =>
    expectSame(ours.fitted[name], theirs.fitted[name]),
  );

  test.each(["multinomial", "complement", "bernoulli", "gaussian"])("%s naive Bayes has MLlib's scores", (name) =>
    expectSame(ours.fitted[name], theirs.fitted[name]),
  );

  test.each([
    ["classes", accuracy],
    ["numbers", r2],
  ])("a forest for %s scores within 2 points of MLlib's", (name, scoreOf) => {
    expect(Math.abs(scoreOf(ours.fitted[name].pairs) - scoreOf(theirs.fitted[name].pairs))).toBeLessThan(0.02);
  });

  test.each(["gini", "variance", "classes", "numbers", "gaussian"])("each loads the other's model: %s", (name) => {
    expectSame(ours.loaded[name], theirs.fitted[name]);
    expectSame(theirs.loaded[name], ours.fitted[name]);
  });
};
