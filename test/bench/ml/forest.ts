/** Both grow 20 trees of depth 10, and must be as often right about the tenth of the rows that is held out. */
export default {
  timesFaster: 1,
  quality: "accuracy",
  isAsGood: (ours, theirs) => ours >= theirs - 0.005,
};
