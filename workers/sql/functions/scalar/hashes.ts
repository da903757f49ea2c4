import { hash } from "node:crypto";
import { crc32 } from "node:zlib";
import * as T from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import { type FunctionTable, fn, type Scalar, type TypeClass, typed } from "../core/definition.ts";
import { nullable } from "../core/nullability.ts";
import { constantAt } from "../core/templates.ts";
import { fieldsHasher, type Hasher, MURMUR, XX_HASH } from "../formats/hashing.ts";

const HASHABLE: TypeClass = {
  name: "a type without maps",
  has: (type) => !T.holds(type, ({ kind }) => kind === "map"),
  standIn: T.VOID,
};

const hashFunction = <H extends Value>(hasher: Hasher<H>, returns: T.DataType, seed: H): Scalar =>
  typed(
    [HASHABLE],
    returns,
    ({ args }) => {
      const hashAll = fieldsHasher(
        hasher,
        args.map(({ type }) => type),
      );
      return (...values: Value[]) => hashAll(values, seed);
    },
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
    fn(
      [T.BINARY, T.INT],
      T.STRING,
      (bytes: Buffer, bits: number) =>
        [0, 224, 256, 384, 512].includes(bits) ? hash(`sha${bits || 256}`, bytes) : null,
      { sql: (call) => ([0, 256].includes(constantAt(call, 1) ?? -1) ? "sha256($0)" : undefined) },
    ),
  ),
  crc32: fn([T.BINARY], T.BIGINT, (bytes: Buffer) => BigInt(crc32(bytes))),
  hash: hashFunction(MURMUR, T.INT, 42),
  xxhash64: hashFunction(XX_HASH, T.BIGINT, 42n),
};
