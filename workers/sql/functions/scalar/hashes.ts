import { hash } from "node:crypto";
import { crc32 } from "node:zlib";
import * as T from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import { type FunctionTable, fn, type Scalar, type TypeClass, typeAt, typed } from "../core/definition.ts";
import { nullable } from "../core/nullability.ts";
import { type Hasher, hashValue, MURMUR, XX_HASH } from "../formats/hashing.ts";

const HASHABLE: TypeClass = {
  name: "a type without maps",
  has: (type) => !T.holds(type, ({ kind }) => kind === "map"),
  standIn: T.VOID,
};

const hashFunction = <H extends Value>(hasher: Hasher<H>, returns: T.DataType, seed: H): Scalar =>
  typed(
    [HASHABLE],
    returns,
    ({ args }) =>
      (...values: Value[]) =>
        values.reduce<H>((sum, value, index) => hashValue(hasher, value, typeAt(args, index), sum), seed),
    {
      rest: HASHABLE,
      nulls: "passed",
      nullable: false,
    },
  );

export const HASHES: FunctionTable = {
  md5: fn([T.BINARY], T.STRING, (bytes: Buffer) => hash("md5", bytes), { sql: "md5($0)" }),
  "sha sha1": fn([T.BINARY], T.STRING, (bytes: Buffer) => hash("sha1", bytes), { sql: "sha1($0)" }),
  sha2: nullable(
    fn([T.BINARY, T.INT], T.STRING, (bytes: Buffer, bits: number) =>
      [0, 224, 256, 384, 512].includes(bits) ? hash(`sha${bits || 256}`, bytes) : null,
    ),
  ),
  crc32: fn([T.BINARY], T.BIGINT, (bytes: Buffer) => BigInt(crc32(bytes))),
  hash: hashFunction(MURMUR, T.INT, 42),
  xxhash64: hashFunction(XX_HASH, T.BIGINT, 42n),
};
