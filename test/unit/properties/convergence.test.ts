import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseMessage } from '../../../src/events/messages.js';
import { change, createWorld, teams, use } from './worlds.js';

const SEED = 1;

test('whatever has happened, one round of passes leaves nothing to plan', async () => {
  const history = fc.array(fc.oneof({ arbitrary: change, weight: 3 }, use), {
    maxLength: 20,
    size: 'max',
  });
  const property = fc.asyncProperty(teams, history, async (firstTeams, steps) => {
    const world = await createWorld(firstTeams);
    steps.forEach(world.play);

    expect((await world.pass('orders', 'members', 'usage')).failures).toEqual([]);
    expect(await world.plan()).toEqual({ changes: [], errors: [] });
    expect(world.held()).toEqual(world.wanted());
  });
  await fc.assert(property, { seed: SEED, numRuns: 15 });
});

/** Each pick counts back from the newest event, so any event may come late, twice or never. */
function deliver(world, picks) {
  const { raised } = world.waldur.world.events;
  const targets = picks
    .map((pick) => raised.at(-1 - (pick % raised.length)))
    .flatMap(({ type, body }) => parseMessage([type], JSON.parse(body)).targets);
  return world.pass(...targets);
}

test('with events in any order, repeated or lost, the timed pass ends in the same state', async () => {
  const picks = fc.array(fc.oneof(fc.nat(1), fc.nat(30)), { maxLength: 3 });
  const history = fc.array(fc.tuple(change, picks), { minLength: 4, maxLength: 12 });
  const property = fc.asyncProperty(teams, history, async (firstTeams, steps) => {
    const [deaf, hearing] = await Promise.all([createWorld(firstTeams), createWorld(firstTeams)]);
    for (const [step, delivered] of steps) {
      deaf.play(step);
      hearing.play(step);
      expect((await deliver(hearing, delivered)).failures).toEqual([]);
    }
    await Promise.all([deaf, hearing].map((world) => world.pass('orders', 'members')));

    expect(hearing.held()).toEqual(deaf.held());
    expect(hearing.inWaldur()).toEqual(deaf.inWaldur());
    expect(hearing.held()).toEqual(hearing.wanted());
  });
  await fc.assert(property, { seed: SEED, numRuns: 8 });
});
