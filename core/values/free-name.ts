import { foldName } from './text';

/** The name, with a number after it if it is taken. */
export function freeName(
  wanted: string,
  others: Iterable<{ name: string }>,
  numbered = (number: number): string => `${number}`,
): string {
  const taken = new Set([...others].map(({ name }) => foldName(name)));
  let name = wanted;
  for (let number = 2; taken.has(foldName(name)); number++) name = `${wanted} ${numbered(number)}`;
  return name;
}
