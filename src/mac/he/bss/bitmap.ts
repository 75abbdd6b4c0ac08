// The 64-bit maps of colours and partial BSSIDs.

export const hasBit = (bitmap: Uint8Array, bit: number): boolean => ((bitmap[bit >> 3] >> (bit & 7)) & 1) === 1;

export function setBit(bitmap: Uint8Array, bit: number): void {
  bitmap[bit >> 3] |= 1 << (bit & 7);
}

export function bitmapOf(bits: readonly number[]): Uint8Array {
  const bitmap = new Uint8Array(8);
  for (const bit of bits) setBit(bitmap, bit);
  return bitmap;
}
