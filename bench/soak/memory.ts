import { median } from '../cost.js';

/** The heap's own rise and fall moves the resident size by about this much. */
export const MOST_GROWTH = 1.1;

/** From samples taken evenly over the events: the second fifth is warm, and the last is the end. */
export function memoryTrend(samples) {
  const fifths = [0, 1, 2, 3, 4].map((fifth) =>
    median(samples.slice((samples.length * fifth) / 5, (samples.length * (fifth + 1)) / 5)),
  );
  const [, warmMb, , , lastMb] = fifths;
  return { fifths, warmMb, lastMb, isLevel: lastMb <= warmMb * MOST_GROWTH };
}
