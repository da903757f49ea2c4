/**
 * The statistics that the Parquet format estimates from the footers of TPC-H's tables at scale factor 1, as tpchgen
 * writes them. They are fixed here so that the approved plans depend on the optimizer alone. Dates are days since 1970.
 */
import type { FakeTable } from "./plans.ts";

export const TPCH_TABLES: Record<string, FakeTable> = {
  region: {
    rows: 5,
    columns: {
      r_regionkey: { type: "BIGINT", low: 0, high: 4, distinct: 5, widthBytes: 31 },
      r_name: { type: "STRING", distinct: 7, widthBytes: 34 },
      r_comment: { type: "STRING", distinct: 36, widthBytes: 94 },
    },
  },
  nation: {
    rows: 25,
    columns: {
      n_nationkey: { type: "BIGINT", low: 0, high: 24, distinct: 25, widthBytes: 26 },
      n_name: { type: "STRING", distinct: 32, widthBytes: 29 },
      n_regionkey: { type: "BIGINT", low: 0, high: 4, distinct: 5, widthBytes: 19 },
      n_comment: { type: "STRING", distinct: 138, widthBytes: 96 },
    },
  },
  supplier: {
    rows: 10000,
    columns: {
      s_suppkey: { type: "BIGINT", low: 1, high: 10000, distinct: 10000, widthBytes: 26 },
      s_name: { type: "STRING", widthBytes: 40 },
      s_address: { type: "STRING", widthBytes: 47 },
      s_nationkey: { type: "BIGINT", low: 0, high: 24, distinct: 25, widthBytes: 17 },
      s_phone: { type: "STRING", widthBytes: 37 },
      s_acctbal: { type: "DECIMAL(15,2)", low: -998.22, high: 9999.72, widthBytes: 26 },
      s_comment: { type: "STRING", widthBytes: 84 },
    },
  },
  customer: {
    rows: 150000,
    columns: {
      c_custkey: { type: "BIGINT", low: 1, high: 150000, distinct: 150000, widthBytes: 26 },
      c_name: { type: "STRING", widthBytes: 40 },
      c_address: { type: "STRING", widthBytes: 47 },
      c_nationkey: { type: "BIGINT", low: 0, high: 24, distinct: 25, widthBytes: 17 },
      c_phone: { type: "STRING", widthBytes: 37 },
      c_acctbal: { type: "DECIMAL(15,2)", low: -999.99, high: 9999.99, widthBytes: 26 },
      c_mktsegment: { type: "STRING", distinct: 9, widthBytes: 16 },
      c_comment: { type: "STRING", widthBytes: 93 },
    },
  },
  part: {
    rows: 200000,
    columns: {
      p_partkey: { type: "BIGINT", low: 1, high: 200000, distinct: 200000, widthBytes: 26 },
      p_name: { type: "STRING", widthBytes: 53 },
      p_mfgr: { type: "STRING", distinct: 5, widthBytes: 16 },
      p_brand: { type: "STRING", distinct: 16, widthBytes: 17 },
      p_type: { type: "STRING", distinct: 149, widthBytes: 17 },
      p_size: { type: "INT", low: 1, high: 50, distinct: 50, widthBytes: 17 },
      p_container: { type: "STRING", distinct: 35, widthBytes: 17 },
      p_retailprice: { type: "DECIMAL(15,2)", low: 901, high: 2098.99, widthBytes: 19 },
      p_comment: { type: "STRING", widthBytes: 33 },
    },
  },
  partsupp: {
    rows: 800000,
    columns: {
      ps_partkey: { type: "BIGINT", low: 1, high: 200000, distinct: 200000, widthBytes: 20 },
      ps_suppkey: { type: "BIGINT", low: 1, high: 10000, distinct: 10000, widthBytes: 19 },
      ps_availqty: { type: "INT", low: 1, high: 9999, distinct: 9999, widthBytes: 19 },
      ps_supplycost: { type: "DECIMAL(15,2)", low: 1, high: 1000, widthBytes: 24 },
      ps_comment: { type: "STRING", widthBytes: 144 },
    },
  },
  orders: {
    rows: 1500000,
    columns: {
      o_orderkey: { type: "BIGINT", low: 1, high: 6000000, distinct: 6000000, widthBytes: 26 },
      o_custkey: { type: "BIGINT", low: 1, high: 149999, distinct: 149999, widthBytes: 23 },
      o_orderstatus: { type: "STRING", distinct: 2, widthBytes: 16 },
      o_totalprice: { type: "DECIMAL(15,2)", low: 857.71, high: 555285.16, widthBytes: 26 },
      o_orderdate: { type: "DATE", low: 8035, high: 10440, distinct: 2406, widthBytes: 18 },
      o_orderpriority: { type: "STRING", distinct: 9, widthBytes: 16 },
      o_clerk: { type: "STRING", widthBytes: 17 },
      o_shippriority: { type: "INT", low: 0, high: 0, distinct: 1, widthBytes: 16 },
      o_comment: { type: "STRING", widthBytes: 69 },
    },
  },
  lineitem: {
    rows: 6001215,
    columns: {
      l_orderkey: { type: "BIGINT", low: 1, high: 6000000, distinct: 6000000, widthBytes: 20 },
      l_partkey: { type: "BIGINT", low: 1, high: 200000, distinct: 200000, widthBytes: 24 },
      l_suppkey: { type: "BIGINT", low: 1, high: 10000, distinct: 10000, widthBytes: 18 },
      l_linenumber: { type: "INT", low: 1, high: 7, distinct: 7, widthBytes: 16 },
      l_quantity: { type: "DECIMAL(15,2)", low: 1, high: 50, distinct: 30, widthBytes: 17 },
      l_extendedprice: { type: "DECIMAL(15,2)", low: 901, high: 104949.5, widthBytes: 26 },
      l_discount: { type: "DECIMAL(15,2)", low: 0, high: 0.1, distinct: 7, widthBytes: 17 },
      l_tax: { type: "DECIMAL(15,2)", low: 0, high: 0.08, distinct: 6, widthBytes: 17 },
      l_returnflag: { type: "STRING", distinct: 2, widthBytes: 16 },
      l_linestatus: { type: "STRING", distinct: 2, widthBytes: 16 },
      l_shipdate: { type: "DATE", low: 8036, high: 10561, distinct: 2526, widthBytes: 18 },
      l_commitdate: { type: "DATE", low: 8065, high: 10530, distinct: 2466, widthBytes: 18 },
      l_receiptdate: { type: "DATE", low: 8038, high: 10591, distinct: 2554, widthBytes: 18 },
      l_shipinstruct: { type: "STRING", distinct: 9, widthBytes: 16 },
      l_shipmode: { type: "STRING", distinct: 8, widthBytes: 16 },
      l_comment: { type: "STRING", widthBytes: 47 },
    },
  },
};
