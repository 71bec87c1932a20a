import fc from 'fast-check';
import { parseJson } from '../../backend/contract/json';
import { fuzzRuns, mutationsOf } from '../support/fuzz';

test('parseJson accepts what JSON.parse accepts, and gives the place of any other fault', () => {
  fc.assert(
    fc.property(
      mutationsOf(
        ['{"a": [1, -2.5e3, "x\\n\\u00e9", null, true]}', '[1234567890123456, {}]'],
        ['\u00a0', '\f', '//', ','],
      ),
      (text) => {
        const outcome = (parse) => {
          try {
            parse(text);
            return 'parsed';
          } catch (error) {
            return error;
          }
        };
        const ours = outcome(parseJson);
        if (ours === 'parsed') expect(outcome(JSON.parse)).toBe('parsed');
        else expect(ours.message).toMatch(outcome(JSON.parse) === 'parsed' ? /limits\.jsonDepth/ : /^line \d+:\d+: /);
      },
    ),
    { numRuns: fuzzRuns(500) },
  );
});
