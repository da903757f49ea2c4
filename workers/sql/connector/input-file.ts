import type { Field } from "../types/data-type.ts";
import { BIGINT, recordOf, STRING } from "../types/data-type.ts";

/**
 * The metadata column that `input_file_name()` and its like read: the URI of a row's file, and the range of its bytes
 * that the task reads. No query can name it.
 */
export const INPUT_FILE: Field = {
  name: "input_file",
  type: recordOf({ name: STRING, block_start: BIGINT, block_length: BIGINT }),
};
