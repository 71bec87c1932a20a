import { createHash } from 'node:crypto';

// People name things freely, and the twin's ids are narrow. These give a valid id for any text, and leave a valid one
// as it is. Two texts may give one id; `unusedName` tells them apart.

const ENTITY_ID_LENGTH = 128;
const NAME_LENGTH = 256;
const DIGEST_LENGTH = 8;

/** Letters that have no accent to take off. */
const SPELLED_OUT: Readonly<Record<string, string>> = {
  ß: 'ss',
  æ: 'ae',
  Æ: 'AE',
  œ: 'oe',
  Œ: 'OE',
  ø: 'o',
  Ø: 'O',
  đ: 'd',
  Đ: 'D',
  ł: 'l',
  Ł: 'L',
  ı: 'i',
  μ: 'u',
};

function digestOf(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, DIGEST_LENGTH);
}

/** `unfit` matches each run of characters that the name cannot hold. */
function spell(text: string, unfit: RegExp, longest: number): string {
  const latin = text
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/\p{L}/gu, (letter) => SPELLED_OUT[letter] ?? letter);
  const name = latin.replace(unfit, '_').replace(/^[\W_]+|[\W_]+$/g, '');
  // Of "泵 1" and "阀 1" only "1" is left, so a digest stands for the letters that were lost.
  const losesLetters = /[^\P{L}a-zA-Z]/u.test(latin);
  if (!losesLetters && name !== '' && name.length <= longest) return name;
  return [name.slice(0, longest - DIGEST_LENGTH - 1), digestOf(text)].filter(Boolean).join('_');
}

/** `Kühler 3/A` gives `Kuhler_3_A`, and `7` gives `id_7`. */
export function entityIdFor(text: string): string {
  const id = spell(text, /[^\w.:-]+/g, ENTITY_ID_LENGTH);
  return id.length < 2 ? `id_${id}` : id;
}

export function componentTypeIdFor(text: string): string {
  return /^[\w.:-]{1,256}$/.test(text) ? text : spell(text, /[^\w.:-]+/g, NAME_LENGTH);
}

/** The name of a component or a property. */
export function memberNameFor(text: string): string {
  return /^[\w-]{1,256}$/.test(text) ? text : spell(text, /[^\w-]+/g, NAME_LENGTH);
}

/** An entity's name, or a display name: the text as it is spelled, on one line. */
export function displayNameFor(text: string): string {
  return (
    text
      .replace(/\p{Cc}+/gu, ' ')
      .slice(0, NAME_LENGTH)
      .replace(/\p{Surrogate}/gu, '') || '?'
  );
}

/** The name itself if it is free, else with `_2`, `_3` and so on. It is short enough for any id. */
export function unusedName(name: string, isTaken: (name: string) => boolean): string {
  let candidate = name;
  for (let number = 2; isTaken(candidate); number++) {
    const suffix = `_${number}`;
    candidate = name.slice(0, ENTITY_ID_LENGTH - suffix.length) + suffix;
  }
  return candidate;
}
