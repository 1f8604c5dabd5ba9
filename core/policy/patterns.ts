import { RE2JS } from 're2js';
import { PolicyFault } from './source';

// RE2 takes time in proportion to the text, so no pattern can hang an agent.

const MAX_PROGRAM = 2000;

export type Matcher = (text: string) => boolean;

/** Matches the whole text, in any case. Each alternative is anchored, not just the first and the last. */
export function compilePattern(pattern: string): Matcher {
  let compiled: RE2JS;
  try {
    compiled = RE2JS.compile(pattern, RE2JS.CASE_INSENSITIVE | RE2JS.DOTALL);
  } catch (error) {
    throw new PolicyFault(
      `The pattern ${pattern} cannot be used (${(error as Error).message}). Back-references and look-around are not available.`,
    );
  }
  if (compiled.programSize() > MAX_PROGRAM) throw new PolicyFault(`The pattern ${pattern} is too complex.`);
  return (text) => compiled.testExact(text);
}

/** `*` stands for any text, and `?` for one character. */
export function compileGlob(glob: string): Matcher {
  const plain = glob.toLowerCase();
  if (!/[*?]/.test(glob)) return (text) => text.toLowerCase() === plain;
  return compilePattern(
    [...glob]
      .map((character) => (character === '*' ? '.*' : character === '?' ? '.' : RE2JS.quote(character)))
      .join(''),
  );
}
