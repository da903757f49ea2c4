/** Loading this module adds the types and the functions of machine learning to SQL. See sql/common/extensions.ts. */

import { registerFunctions } from "../../sql/functions/families.ts";
import { CATEGORY_FEATURES } from "./categories.ts";
import { VECTORS } from "./conversions.ts";
import { FACTORS } from "./factors.ts";
import { INPUTS } from "./inputs.ts";
import { LINEAR } from "./linear.ts";
import { TEXT_FEATURES } from "./text.ts";
import { VECTOR_FEATURES } from "./vectors.ts";
import "../../linalg/user-types.ts";

registerFunctions(INPUTS, LINEAR, VECTORS, FACTORS, VECTOR_FEATURES, CATEGORY_FEATURES, TEXT_FEATURES);
