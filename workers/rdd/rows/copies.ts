import { decodeValue, encodeValue } from "../../engine/codec/frames.ts";

/** Makes fresh copies of a value, such as a fold's zero, which the user's function is free to change. */
export function copierOf<Z>(zero: Z): () => Z {
  if (Object(zero) !== zero) return () => zero;
  if (Array.isArray(zero) && zero.every((part) => Object(part) !== part)) return () => zero.slice() as Z;
  const frame = encodeValue(zero);
  return () => decodeValue<Z>(frame);
}
