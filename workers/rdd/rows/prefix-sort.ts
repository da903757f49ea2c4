/**
 * Sorting strings or numbers without calling a comparator for most of them. Each key's first 40 bits and its row's
 * number make one 64-bit integer; those are sorted natively, and only rows whose prefixes tie are compared.
 */

const ROW_BITS = 24;
const ROW_MASK = 2 ** ROW_BITS - 1;
const PREFIX_CHARS = 5;

function sharedLength(keys: readonly string[]): number {
  const first = keys[0] ?? "";
  let shared = first.length;
  for (let row = 1; row < keys.length && shared > 0; row++) {
    const key = keys[row] as string;
    let length = 0;
    while (length < shared && key.charCodeAt(length) === first.charCodeAt(length)) length++;
    shared = length;
  }
  return shared;
}

function writeTextPrefixes(keys: readonly string[], words: Uint32Array): void {
  const skipped = sharedLength(keys);
  for (let row = 0; row < keys.length; row++) {
    const key = keys[row] as string;
    let prefix = 0;
    // Past a character that has no byte of its own, later ones must not decide.
    for (let place = skipped, code = 0; place < skipped + PREFIX_CHARS; place++) {
      code = code === 0xff ? code : place < key.length ? Math.min(key.charCodeAt(place), 0xff) : 0;
      prefix = 256 * prefix + code;
    }
    words[2 * row] = (prefix % 256) << ROW_BITS;
    words[2 * row + 1] = Math.floor(prefix / 256);
  }
}

function writeNumberPrefixes(keys: readonly number[], words: Uint32Array): void {
  const doubles = new Float64Array(words.buffer);
  for (let row = 0; row < keys.length; row++) {
    const key = keys[row] as number;
    doubles[row] = Number.isNaN(key) ? Infinity : key + 0;
    // The bits of a double order as an unsigned integer once a negative one is inverted and a positive one signed.
    const flip = key < 0 ? -1 : 0;
    words[2 * row] = ((words[2 * row] as number) ^ flip) & ~ROW_MASK;
    words[2 * row + 1] = (words[2 * row + 1] as number) ^ (flip | 0x80000000);
  }
}

/** The rows' numbers in stable order; none unless the keys are all strings or all numbers. */
export function orderByPrefix(
  keys: readonly unknown[],
  ascending: boolean,
  compare: (a: unknown, b: unknown) => number,
): Uint32Array | undefined {
  const type = typeof keys[0];
  if (keys.length > ROW_MASK || (type !== "string" && type !== "number") || !keys.every((key) => typeof key === type))
    return undefined;
  const packed = new BigUint64Array(keys.length);
  const words = new Uint32Array(packed.buffer);
  if (type === "string") writeTextPrefixes(keys as string[], words);
  else writeNumberPrefixes(keys as number[], words);
  const flip = ascending ? 0 : -1;
  for (let row = 0; row < keys.length; row++) {
    words[2 * row] = (((words[2 * row] as number) ^ flip) & ~ROW_MASK) | row;
    words[2 * row + 1] = (words[2 * row + 1] as number) ^ flip;
  }
  packed.sort();

  const order = new Uint32Array(keys.length);
  for (let from = 0, to = 0; from < keys.length; from = to) {
    const low = (words[2 * from] as number) >>> ROW_BITS;
    const high = words[2 * from + 1];
    for (; to < keys.length && words[2 * to + 1] === high && (words[2 * to] as number) >>> ROW_BITS === low; to++) {
      order[to] = (words[2 * to] as number) & ROW_MASK;
    }
    if (to - from > 1)
      order.set(
        Array.from(order.subarray(from, to)).sort((a, b) => compare(keys[a], keys[b])),
        from,
      );
  }
  return order;
}
