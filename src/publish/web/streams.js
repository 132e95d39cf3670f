// Unpacks a block into its streams, and reads their numbers: the reverse of `streams.rs`.

export class Stream {
  at = 0;

  /** @param {Uint8Array<ArrayBuffer>} bytes */
  constructor(bytes) {
    this.bytes = bytes;
  }

  get isDone() {
    return this.at >= this.bytes.length;
  }

  byte() {
    if (this.isDone) throw new Error("a block is cut short");
    return this.bytes[this.at++];
  }

  /** It multiplies, since JavaScript's shifts have only 32 bits. */
  unsigned() {
    let number = 0;
    for (let weight = 1; ; weight *= 128) {
      const byte = this.byte();
      number += (byte & 127) * weight;
      if (byte < 128) return number;
    }
  }

  signed() {
    const number = this.unsigned();
    return number & 1 ? -(number + 1) / 2 : number / 2;
  }

  /** The next `count` bytes. @param {number} count */
  take(count) {
    this.at += count;
    if (this.at > this.bytes.length) throw new Error("a block is cut short");
    return this.bytes.subarray(this.at - count, this.at);
  }
}

/** It fails if the block's checksum is wrong. @param {Uint8Array<ArrayBuffer>} block */
export async function unpack(block) {
  const inflater = new DecompressionStream("deflate");
  const writer = inflater.writable.getWriter();
  const [bytes] = await Promise.all([
    new Response(inflater.readable).arrayBuffer(),
    writer.write(block),
    writer.close(),
  ]);
  const all = new Stream(new Uint8Array(bytes));
  const lengths = Array.from({ length: all.unsigned() }, () => all.unsigned());
  return lengths.map((length) => new Stream(all.take(length)));
}
