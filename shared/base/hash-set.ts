/** A set of texts that keeps only a hash of each: 8 bytes, outside the JavaScript heap. */

/** 51 bits, and never 0. Among ten million texts, a given one collides about once in 200 million times. */
export function hashOf(text: string): number {
  let [a, b] = [0x811c9dc5, 0x9e3779b9];
  for (let n = 0; n < text.length; n++) {
    const code = text.charCodeAt(n);
    a = Math.imul(a ^ code, 0x01000193);
    a ^= a >>> 15;
    b = Math.imul(b ^ code, 0x85ebca6b);
    b ^= b >>> 13;
  }
  a = Math.imul(a ^ (b >>> 7), 0xc2b2ae35);
  b = Math.imul(b ^ (a >>> 16), 0x27d4eb2f);
  return (a >>> 13) * 2 ** 32 + ((b ^ (b >>> 15)) >>> 0) + 1;
}

export class HashSet {
  /** Open addressing. 0 marks a free slot. */
  private slots: Float64Array;
  private count = 0;

  constructor(expected = 8) {
    this.slots = new Float64Array(2 ** Math.ceil(Math.log2(expected * 1.4 + 2)));
  }

  has(hash: number): boolean {
    return this.slots[this.slotOf(hash)] === hash;
  }

  add(hash: number): void {
    const slot = this.slotOf(hash);
    if (this.slots[slot] === hash) return;
    this.slots[slot] = hash;
    if (++this.count < this.slots.length * 0.75) return;
    const old = this.slots;
    this.slots = new Float64Array(old.length * 2);
    for (const other of old) if (other) this.slots[this.slotOf(other)] = other;
  }

  /** At 8 bytes each, for `isAmong`. */
  sorted(): Float64Array {
    const hashes = new Float64Array(this.count);
    let length = 0;
    for (const hash of this.slots) if (hash) hashes[length++] = hash;
    return hashes.sort();
  }

  /** The table as it lies in memory, so that loading it takes no work. Every platform of ours is little-endian. */
  toBytes(): Uint8Array {
    return new Uint8Array(this.slots.buffer);
  }

  /** For reading only. */
  static fromBytes(bytes: Uint8Array): HashSet {
    const set = new HashSet();
    set.slots = new Float64Array(new Uint8Array(bytes).buffer);
    return set;
  }

  private slotOf(hash: number): number {
    const mask = this.slots.length - 1;
    let slot = (hash >>> 0) & mask;
    while (this.slots[slot] && this.slots[slot] !== hash) slot = (slot + 1) & mask;
    return slot;
  }
}

export function isAmong(hash: number, sorted: Float64Array): boolean {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] as number) < hash) low = middle + 1;
    else high = middle;
  }
  return sorted[low] === hash;
}
