/** Both run 10 iterations from different random factors, with a block for each core. A tenth of the ratings is held out. */
export default {
  timesFaster: 1,
  quality: "held-out RMSE",
  isAsGood: (ours, theirs) => ours <= theirs * 1.01,
};
