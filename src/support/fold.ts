/** Latin letters that Unicode does not split into a letter and an accent, and the Greek sigma that ends a word. */
const LETTERS: Record<string, string> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ł: 'l',
  ı: 'i',
  ς: 'σ',
};

/**
 * The form in which typed text is compared with a name. Case, accents, Unicode's forms, the kinds of quote, dash and
 * space, and invisible characters do not count. Marks that make another letter, as in Japanese or Hindi, do.
 */
export const fold = (text: string): string =>
  text
    .replace(/[‘’‚‛′ʼ`´]/g, "'")
    .replace(/[“”„‟″«»]/g, '"')
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\u0300-\u036f]|\p{Default_Ignorable_Code_Point}/gu, '')
    .replace(/\p{Letter}/gu, (letter) => LETTERS[letter] ?? letter)
    .replace(/\p{Dash}/gu, '-')
    .replace(/\s+/g, ' ')
    .trim()
    .normalize('NFC');
