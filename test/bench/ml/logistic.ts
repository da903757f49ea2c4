/** Both run L-BFGS with the default tolerance, and must come to the same objective. */
export default {
  timesFaster: 1.5,
  quality: "objective",
  isAsGood: (ours, theirs) => ours <= theirs * (1 + 1e-6),
};
