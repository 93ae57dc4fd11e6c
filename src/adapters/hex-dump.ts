const ROW_BYTES = 16;

export function hexDump(address: bigint, bytes: Buffer): string[] {
  return Array.from({ length: Math.ceil(bytes.length / ROW_BYTES) }, (_, index) => {
    const row = bytes.subarray(index * ROW_BYTES, (index + 1) * ROW_BYTES);
    const hex = row.toString('hex').replace(/..(?!$)/g, '$& ');
    return `0x${(address + BigInt(index * ROW_BYTES)).toString(16)}  ${hex.padEnd(ROW_BYTES * 3)} ${row.toString('latin1').replace(/[^ -~]/g, '.')}`;
  });
}
