import { groupBy } from '../sdk/index.js';

export function uniqueBy<T>(items: Iterable<T>, keyOf: (item: T) => unknown): T[] {
  return [...groupBy(items, keyOf).values()].flatMap((group) => group.slice(0, 1));
}

/** Pairs a batch with a backend's answers, which must be as many: a shift would hit the wrong one. */
export function zip<A, B>(asked: readonly A[], answers: readonly B[]): [A, B][] {
  return asked.map((item, index) => {
    const answer = answers[index];
    if (answer === undefined || answers.length !== asked.length) {
      throw new Error(`The backend gave ${answers.length} answers to ${asked.length} questions`);
    }
    return [item, answer];
  });
}
