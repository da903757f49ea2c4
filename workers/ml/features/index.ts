export { StandardScaler, StandardScalerModel } from "./standard-scaler.ts";
