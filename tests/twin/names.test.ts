import fc from 'fast-check';
import { componentTypeIdFor, displayNameFor, entityIdFor, memberNameFor, unusedName } from '../../backend/twin/names';

// The patterns of TwinMaker's API reference.
const ENTITY_ID = /^[a-zA-Z0-9][a-zA-Z_\-0-9.:]{0,126}[a-zA-Z0-9]$/;
const TYPE_ID = /^[a-zA-Z_.\-0-9:]{1,256}$/;
const MEMBER_NAME = /^[a-zA-Z_\-0-9]{1,256}$/;

const anyText = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.string({ unit: fc.constantFrom('a', '1', '_', '-', '.', ' ', 'ü', '泵', '😀'), maxLength: 400, size: 'max' }),
);

test.each([
  ['P-101', 'P-101'],
  ['Kühler 3/A', 'Kuhler_3_A'],
  ['Straße (Süd)', 'Strasse_Sud'],
  ['7', 'id_7'],
])('%s gives the entity id %s', (text, id) => expect(entityIdFor(text)).toBe(id));

test('names in other scripts stay apart', () => {
  expect(new Set(['泵 1', '阀 1', 'насос 1', '1'].map(entityIdFor)).size).toBe(4);
});

test('any text gives valid names, and a valid name stays as it is', () => {
  const kinds = [
    [entityIdFor, ENTITY_ID],
    [componentTypeIdFor, TYPE_ID],
    [memberNameFor, MEMBER_NAME],
  ];
  fc.assert(
    fc.property(anyText, (text) => {
      for (const [nameFor, pattern] of kinds) {
        const name = nameFor(text);
        const second = unusedName(name, (taken) => taken === name);
        expect([name, second]).toEqual([expect.stringMatching(pattern), expect.stringMatching(pattern)]);
        expect(second).not.toBe(name);
        expect(nameFor(name)).toBe(name);
      }
      expect(displayNameFor(text)).toMatch(/^[^\p{Cc}\p{Surrogate}]{1,256}$/u);
    }),
  );
});
