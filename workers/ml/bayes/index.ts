export { NaiveBayes, NaiveBayesModel, type NaiveBayesParams } from "./naive-bayes.ts";
