import { relationNamed } from '../../backend/contract/relations';

test.each([
  ['feeds', 'outgoing', ['feed', 'feeds', 'feedsInto', 'flows_to', 'Supplies', 'isUpstreamOf']],
  ['feeds', 'incoming', ['fedBy', 'isFedBy', 'fed_from', 'suppliedBy', 'upstream']],
  ['contains', 'outgoing', ['contains', 'hasPart']],
  ['contains', 'incoming', ['isChildOf', 'isPartOf', 'hasLocation', 'locatedIn']],
])('%s along %s edges is the meaning of %j', (meaning, heading, names) => {
  for (const name of names) expect([name, relationNamed(name)]).toEqual([name, { meaning, heading }]);
});

test.each(['isLocationOf', 'feedback', 'backup', '__proto__', ''])('"%s" has no plain meaning', (name) => {
  expect(relationNamed(name)).toBeUndefined();
});
