/** Doubles from `firstMs` up to `maxMs`, plus up to a quarter so that agents do not move in step. */
export function backoffMs(failures: number, firstMs: number, maxMs: number): number {
  return Math.min(maxMs, firstMs * 2 ** (failures - 1)) * (1 + Math.random() / 4);
}
