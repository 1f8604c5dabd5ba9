import { expect, test } from 'vitest';
import { checkComplexity, complexityFields } from '@/core/accounts/complexity';
import { fillIn } from '@/core/accounts/wording';
import { parseCreate } from '@/core/fields';
import { lastDateAt } from '@/core/values/date';

test.each([
  [{}, 'seven77', 'eight888', 'at least 8 characters'],
  [{ minLength: 4 }, '😀😀😀', '😀😁😂🤣', 'at least 4 characters'],
  [{}, 'é'.repeat(65), 'é'.repeat(64), 'at most 128 bytes'],
  [{ forbidName: true }, 'xxMIRAxx', 'xxMIRxAx', 'user name'],
  [{ forbidName: true }, 'xxarimxx', 'xxarixmx', 'its reverse'],
  [{ forbiddenWords: ['Åcme', 'a.b'] }, '12åCME34', '12axb345', 'forbidden word'],
  [{ forbidRepeats: true }, 'abbbbcde', 'abbbcbbb', 'four times'],
  [{ requireLowercase: true }, 'ABCDEFG1', 'ABCDEFGé', 'lower-case'],
  [{ requireUppercase: true }, 'abcdefg1', 'abcdefgÉ', 'upper-case'],
  [{ requireDigit: true }, 'abcdefgh', 'abcdefg1', 'a digit'],
  [{ requireSymbol: true }, 'abcdéfg1', 'abcd fg1', 'a symbol'],
])('with %j, "%s" is refused and "%s" is not', (given, bad, good, reason) => {
  const rules = parseCreate(complexityFields, given);
  expect([checkComplexity(rules, 'Mira', bad), checkComplexity(rules, 'Mira', good)]).toEqual([
    expect.stringContaining(reason),
    null,
  ]);
});

test('a value that looks like a placeholder stays text', () => {
  expect(fillIn('{name} {link} {constructor}', { name: '{link}$&', link: 'L' })).toBe('{link}$& L {constructor}');
});

test('22:00 follows the zone, across a change of summer time', () => {
  const slots = ['2027-03-27T20:59Z', '2027-03-27T21:00Z', '2027-03-28T19:59Z', '2027-03-28T20:00Z'].map((time) =>
    lastDateAt(22, Date.parse(time), 'Europe/Oslo'),
  );
  expect(slots).toEqual(['2027-03-26', '2027-03-27', '2027-03-27', '2027-03-28']);
});
