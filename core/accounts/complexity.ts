import { type Fields, flag, integer, line, SECRET_MAX_BYTES, textList, type Values } from '@/core/fields';
import { foldName, hasControlCharacters, utf8Length } from '@/core/values/text';

const section = 'Password complexity';

export const complexityFields = {
  minLength: integer(4, 32, { label: 'Minimum length', description: 'From 4 to 32 characters.', initial: 8, section }),
  forbiddenWords: textList(line(64), 200, {
    label: 'Forbidden words',
    description: 'A password may not contain any of these, in any case.',
    initial: [],
    section,
  }),
  forbidName: flag(false, { label: 'Forbid the user name', description: 'Forwards or backwards.', section }),
  forbidRepeats: flag(false, {
    label: 'Forbid repeats',
    description: 'The same character four times in a row.',
    section,
  }),
  requireLowercase: flag(false, { label: 'Require a lower-case letter', description: 'In any alphabet.', section }),
  requireUppercase: flag(false, { label: 'Require an upper-case letter', description: 'In any alphabet.', section }),
  requireDigit: flag(false, { label: 'Require a digit', description: 'From 0 to 9.', section }),
  requireSymbol: flag(false, { label: 'Require a symbol', description: 'Anything but a letter or a digit.', section }),
  passwordHistory: integer(1, 99, {
    label: 'Password history',
    description: 'A new password must differ from the last 1 to 99, counting the current one.',
    initial: 1,
    section,
  }),
} satisfies Fields;

export type ComplexityRules = Values<typeof complexityFields>;

const CLASSES = [
  ['requireLowercase', /\p{Ll}/u, 'a lower-case letter'],
  ['requireUppercase', /\p{Lu}/u, 'an upper-case letter'],
  ['requireDigit', /\d/, 'a digit'],
  ['requireSymbol', /[^\p{L}\p{N}\p{M}]/u, 'a symbol'],
] as const;

const LIST = new Intl.ListFormat('en-GB');

/** Every rule that a password breaks, as one sentence, or null. It never quotes the password. */
export function checkComplexity(
  rules: Omit<ComplexityRules, 'passwordHistory'>,
  name: string,
  password: string,
): string | null {
  const folded = foldName(password);
  const ownName = foldName(name);
  const lacking = CLASSES.filter(([rule, pattern]) => rules[rule] && !pattern.test(password)).map(([, , what]) => what);
  const broken = [
    [...password].length < rules.minLength && `have at least ${rules.minLength} characters`,
    utf8Length(password) > SECRET_MAX_BYTES && `have at most ${SECRET_MAX_BYTES} bytes`,
    lacking.length > 0 && `contain ${LIST.format(lacking)}`,
    hasControlCharacters(password) && 'not contain control characters',
    rules.forbidName &&
      (folded.includes(ownName) || folded.includes([...ownName].reverse().join(''))) &&
      'not contain the user name or its reverse',
    rules.forbiddenWords.some((word) => folded.includes(foldName(word))) && 'not contain a forbidden word',
    rules.forbidRepeats && /(.)\1{3}/u.test(password) && 'not repeat a character four times in a row',
  ].filter((rule) => rule !== false);
  return broken.length > 0 ? `The password must ${broken.join(', and must ')}.` : null;
}

export function reuseMessage(history: number): string {
  return `The password must differ from ${history === 1 ? 'the current one' : `the last ${history}`}.`;
}
