export { ALS, type ALSParams } from "./als.ts";
export { ALSModel, type ALSModelParams } from "./als-model.ts";
