import fc from 'fast-check';

/** The text with a few pieces cut out, put in or repeated. `tokens` mean something to its parser. */
export function mutated(text: string, tokens: string[]) {
  const token = fc.constantFrom(...tokens);
  const edit = fc.record({
    at: fc.noBias(fc.nat(text.length)),
    cut: fc.oneof(fc.nat(3), fc.nat(40)),
    put: fc.oneof(
      token,
      fc.string({ unit: 'binary', maxLength: 3 }),
      fc.tuple(token, fc.nat(2000)).map(([one, times]) => one.repeat(times)),
    ),
  });
  const applyEdit = (whole, { at, cut, put }) => whole.slice(0, at) + put + whole.slice(at + cut);
  return fc.array(edit, { minLength: 1, maxLength: 3 }).map((all) => all.reduce(applyEdit, text));
}

/** Text that owes nothing to a valid one. */
export function noise(tokens: string[]) {
  return fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.string({ unit: fc.constantFrom(...tokens), maxLength: 40 }),
  );
}
