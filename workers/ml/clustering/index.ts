export { KMeans, KMeansModel, type KMeansParams, type KMeansSummary } from "./k-means.ts";
export { StreamingKMeans, type StreamingKMeansOptions } from "./streaming-k-means.ts";
export { StreamingKMeansModel } from "./streaming-k-means-model.ts";
