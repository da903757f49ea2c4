/**
 * What a program pays for columns and decimals, judged by the words in its text. A word that means something else there
 * costs only a little time.
 */

import { type Bundle, WRAPPER } from "../../program/bundle.ts";
import { PROVIDED } from "../../program/resolvers.ts";

/** Every way to a column or a decimal begins with one of these. */
const WAYS_IN =
  /\b(sql|read|readStream|table|createDataFrame|toDF|selectExpr|col|Column|Decimal|objectFile|kindling\/(functions|ml))\b/;
/** What compares objects by identity, besides the operators that are compiled. */
const BY_IDENTITY = /\b((Weak)?(Map|Set)|includes|indexOf|lastIndexOf|Object\.is)\b|\.(get|has|set|delete)\b/;

/** A program of RDDs alone runs exactly as it was written. */
export const needsOverloading = ({ code }: Bundle): boolean => WAYS_IN.test(code);

/** Whether equal decimals must be one object. `ownCode` is that of the inputs `own`, and any other may compare with `===`. */
export const comparesIdentity = ({ inputs }: Bundle, own: ReadonlySet<string>, ownCode: string): boolean =>
  BY_IDENTITY.test(ownCode) ||
  Object.keys(inputs).some(
    (input) => !own.has(input) && input !== WRAPPER && !input.startsWith(`${PROVIDED}:kindling`),
  );
