import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Dictionary } from '@/core/radius/dictionary';
import { parseDictionary } from '@/core/radius/freeradius-format';
import { describeWith } from '@/test/support/suite';

const FOLDER = '/usr/share/freeradius';

test.each(['ATTRIBUTE Own many string', 'ATTRIBUTE Own 1 string Nobody', '<html>'])(
  'a dictionary with %s is refused by its line',
  (line) => {
    expect(() => parseDictionary(`# A comment\n${line}\n`)).toThrow(/Line 2/);
  },
);

describeWith(['freeradius-utils'], "Debian's FreeRADIUS dictionaries", () => {
  const parseAll = () =>
    readdirSync(FOLDER)
      .filter((name) => name.startsWith('dictionary.'))
      .map((name) => [name, parseDictionary(readFileSync(join(FOLDER, name), 'utf8'))]);

  test('all can be read', () => {
    const all = parseAll();
    expect(all.length).toBeGreaterThan(200);
    expect(all.flatMap(([, { attributes }]) => attributes).length).toBeGreaterThan(6000);
  });

  test('agree with ours on every number, tag and encryption', () => {
    const theirs = new Map(
      parseAll().flatMap(([, { attributes }]) => attributes.map((each) => [each.name.toLowerCase(), each])),
    );
    const facts = ({ name, vendor, path, tagged, encrypt }) =>
      `${name.toLowerCase()} ${vendor} ${path} ${!!tagged} ${encrypt}`;
    const ours = [...new Dictionary().attributes].filter(({ name }) => theirs.has(name.toLowerCase()));
    expect(ours.length).toBeGreaterThan(150);
    expect(ours.map(facts)).toEqual(ours.map(({ name }) => facts(theirs.get(name.toLowerCase()))));
  });
});
