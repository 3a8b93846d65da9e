/** Matches `*` and `?` in at most pattern length times text length steps, which a regular expression would not. */
export function matchesWildcard(pattern: string, text: string): boolean {
  let p = 0;
  let t = 0;
  let star = -1;
  let resume = 0;
  while (t < text.length) {
    if (pattern[p] === '*') {
      star = p++;
      resume = t;
    } else if (pattern[p] === '?' || pattern[p] === text[t]) {
      p++;
      t++;
    } else if (star >= 0) {
      p = star + 1;
      t = ++resume;
    } else return false;
  }
  while (pattern[p] === '*') p++;
  return p === pattern.length;
}

/** A bit for each character in a text, so that most patterns are ruled out by one comparison. */
function charactersIn(text: string): number {
  let bits = 0;
  for (const character of text) if (character !== '*' && character !== '?') bits |= 1 << (character.charCodeAt(0) % 43);
  return bits;
}

/** Texts that have been tried lately, numbered, so that a list can remember its answer for each in one byte. */
const seen = { numbers: new Map<string, number>(), characters: new Int32Array(4096), round: 0 };

function numberOf(text: string): number {
  const known = seen.numbers.get(text);
  if (known !== undefined) return known;
  if (seen.numbers.size === seen.characters.length) Object.assign(seen, { numbers: new Map(), round: seen.round + 1 });
  seen.characters[seen.numbers.size] = charactersIn(text);
  return seen.numbers.set(text, seen.numbers.size).size - 1;
}

/** A pile-up's 2,000 spotters are tried again at each report, so a long list does the work once for each. */
export function anyWildcard(patterns: string[]): (text: string) => boolean {
  if (patterns.length <= 2) return (text) => patterns.some((pattern) => matchesWildcard(pattern, text));
  const needed = Int32Array.from(patterns, charactersIn);
  function matches(text: string, characters: number): boolean {
    for (let n = 0; n < needed.length; n++)
      if (((needed[n] as number) & ~characters) === 0 && matchesWildcard(patterns[n] as string, text)) return true;
    return false;
  }
  if (patterns.length <= 16) return (text) => matches(text, seen.characters[numberOf(text)] as number);
  const [NO, YES] = [1, 2];
  const answers = new Uint8Array(seen.characters.length);
  let { round } = seen;
  return (text) => {
    const number = numberOf(text);
    if (round !== seen.round) answers.fill(0);
    round = seen.round;
    answers[number] ||= matches(text, seen.characters[number] as number) ? YES : NO;
    return answers[number] === YES;
  };
}
