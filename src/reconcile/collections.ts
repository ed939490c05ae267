export function groupBy<T, Key>(items: Iterable<T>, keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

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
