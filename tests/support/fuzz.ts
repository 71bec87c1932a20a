import fc from 'fast-check';

/** How many inputs a file with `.fuzz.` in its name tries; `npm run fuzz` multiplies it. */
export function fuzzRuns(short) {
  return Math.ceil(short * Number(process.env.FUZZ_SCALE ?? 1));
}

/** Valid samples, damaged: stretches cut, repeated, or replaced by `fragments`, bits of other samples or noise. */
export function mutationsOf(samples, fragments = []) {
  const pieces = [...fragments, ...samples.flatMap((sample) => sample.match(/\w+|\S/g) ?? [])];
  const insert = fc.oneof(
    {
      weight: 6,
      arbitrary: fc.constantFrom(...new Set(pieces)).chain((piece) => fc.constantFrom(piece, ` ${piece} `)),
    },
    { weight: 1, arbitrary: fc.constantFrom('', '__proto__', 'constructor', '\0', '\n', "'", '"', '9'.repeat(30)) },
    { weight: 1, arbitrary: fc.string({ unit: 'binary', maxLength: 4 }) },
  );
  const edit = fc.record({ at: fc.nat(), cut: fc.nat(8), insert, times: fc.constantFrom(1, 1, 1, 1, 1, 2, 300) });
  return fc.tuple(fc.constantFrom(...samples), fc.array(edit, { minLength: 1, maxLength: 3 })).map(([sample, edits]) =>
    edits.reduce((text, { at, cut, insert, times }) => {
      const start = at % (text.length + 1);
      return text.slice(0, start) + insert.repeat(times) + text.slice(start + cut);
    }, sample),
  );
}
