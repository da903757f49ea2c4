const bytes = new DataView(new ArrayBuffer(8));

/** An integer of 64 bits that wraps around and is changed in place. It is for hashes, where a bigint is ten times slower. */
export class Word64 {
  high = 0;
  low = 0;

  static of(value: bigint): Word64 {
    return new Word64().setBigInt(value);
  }

  set(high: number, low: number): this {
    this.high = high | 0;
    this.low = low | 0;
    return this;
  }

  copy({ high, low }: Word64): this {
    return this.set(high, low);
  }

  setBigInt(value: bigint): this {
    bytes.setBigInt64(0, value, true);
    return this.read(bytes, 0);
  }

  /** Reads a little-endian word. */
  read(view: DataView, at: number): this {
    return this.set(view.getInt32(at + 4, true), view.getInt32(at, true));
  }

  toBigInt(): bigint {
    bytes.setInt32(0, this.low, true);
    bytes.setInt32(4, this.high, true);
    return bytes.getBigInt64(0, true);
  }

  add({ high, low }: Word64): this {
    const sum = (this.low + low) | 0;
    return this.set(this.high + high + (sum >>> 0 < low >>> 0 ? 1 : 0), sum);
  }

  xor({ high, low }: Word64): this {
    return this.set(this.high ^ high, this.low ^ low);
  }

  /** The upper half of the low words' product is put together from products of 16 bits, none of which overflows. */
  multiply({ high, low }: Word64): this {
    const a0 = this.low & 0xffff;
    const a1 = this.low >>> 16;
    const middle = (Math.imul(a1, low & 0xffff) + (Math.imul(a0, low & 0xffff) >>> 16)) | 0;
    const other = (Math.imul(a0, low >>> 16) + (middle & 0xffff)) | 0;
    const carry = Math.imul(a1, low >>> 16) + (middle >>> 16) + (other >>> 16);
    return this.set(carry + Math.imul(this.high, low) + Math.imul(this.low, high), Math.imul(this.low, low));
  }

  /** `by` must be from 1 to 31. */
  rotateLeft(by: number): this {
    return this.set((this.high << by) | (this.low >>> (32 - by)), (this.low << by) | (this.high >>> (32 - by)));
  }

  /** Computes `word ^= word << by`, where `by` must be from 1 to 31. */
  xorShiftedLeft(by: number): this {
    return this.set(this.high ^ ((this.high << by) | (this.low >>> (32 - by))), this.low ^ (this.low << by));
  }

  /** Computes `word ^= word >>> by`, where `by` must be from 1 to 63. */
  xorShiftedRight(by: number): this {
    if (by >= 32) return this.set(this.high, this.low ^ (this.high >>> (by - 32)));
    return this.set(this.high ^ (this.high >>> by), this.low ^ ((this.low >>> by) | (this.high << (32 - by))));
  }
}
