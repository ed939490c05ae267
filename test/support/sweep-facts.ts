import { expect } from 'vitest';

export function usageFacts({ usages }) {
  return usages.flatMap(({ billingPeriod, component, amount, users }) => {
    const figure = `used ${component.type} in ${billingPeriod.slice(0, 7)}`;
    const shares = [...users.values()].map(
      (share) =>
        `${figure} by ${share.username}${share.offeringUser ? '' : ' (unlinked)'}: ${share.amount}`,
    );
    return [`${figure}: ${amount}`, ...shares];
  });
}

/** An update leaves `OK` and comes back to it, which must not look like damage on the way. */
export function stateFacts({ state, errorMessage }) {
  return state === 'Updating' ? ['is OK', 'is being updated'] : [`is ${state}${errorMessage}`];
}

export const holding =
  (...wanted) =>
  (facts) =>
    expect(facts).toEqual(expect.arrayContaining(wanted));

export const lacking =
  (pattern, ...wanted) =>
  (facts) => {
    expect(facts.filter((fact) => pattern.test(fact))).toEqual([]);
    holding(...wanted)(facts);
  };
