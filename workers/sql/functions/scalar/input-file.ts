import * as T from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { FunctionTable, Scalar } from "../core/definition.ts";
import { fn } from "../core/definition.ts";

const withoutFile = (type: T.DataType, value: Value): Scalar => fn([], type, () => value, { isVolatile: true });

/**
 * Each function here gives the answer for a row that comes from no file. For other rows, the analyzer replaces the call
 * with a field of the scan's `INPUT_FILE` column. The entries are in the order of those fields.
 */
export const INPUT_FILE_FUNCTIONS: FunctionTable = {
  input_file_name: withoutFile(T.STRING, ""),
  input_file_block_start: withoutFile(T.BIGINT, -1n),
  input_file_block_length: withoutFile(T.BIGINT, -1n),
};
