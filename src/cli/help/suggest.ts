/** In a shorter word, one wrong letter more often makes another word: `map` is no slip for `mac`. */
const MIN_LETTERS_FOR_WRONG_LETTER = 5;
const MIN_LETTERS = 3;

/** What is left of both words after their common beginning. */
function tails(typed: string, known: string): [string, string] {
  let at = 0;
  while (at < typed.length && typed[at] === known[at]) at++;
  return [typed.slice(at), known.slice(at)];
}

/** Whether two neighbouring letters have changed places, and nothing else. */
export function isTransposed(typed: string, known: string): boolean {
  const [a, b] = tails(typed, known);
  return a.length > 1 && a[0] === b[1] && a[1] === b[0] && a.slice(2) === b.slice(2);
}

function isOneSlipFrom(typed: string, known: string): boolean {
  const [a, b] = tails(typed, known);
  const wrongLetter = typed.length >= MIN_LETTERS_FOR_WRONG_LETTER && a.slice(1) === b.slice(1);
  return wrongLetter || a.slice(1) === b || a === b.slice(1) || isTransposed(typed, known);
}

const lettersOf = (word: string): string => word.toLowerCase().replace(/[-_]/g, '');

/** The known word that was meant. Where several fit equally there is none, since a wrong suggestion misleads. */
export function closest(word: string, known: readonly string[]): string | undefined {
  const typed = lettersOf(word);
  if (typed.length < MIN_LETTERS) return undefined;
  const likeliestFirst = [
    (each: string) => each === typed,
    (each: string) => isOneSlipFrom(typed, each),
    (each: string) => each.startsWith(typed),
  ];
  const fitting = likeliestFirst
    .map((fits) => known.filter((each) => fits(lettersOf(each))))
    .find((words) => words.length > 0);
  return fitting?.length === 1 ? fitting[0] : undefined;
}
