/** The sides draw different first centres, so their costs differ a little. There are more blobs than centres, so both run all 20 iterations. */
export default {
  timesFaster: 1.5,
  quality: "cost",
  isAsGood: (ours, theirs) => ours <= theirs * 1.01,
};
