import { foldName } from './text';

/** The name, with a number after it if it is taken. */
export function freeName(wanted: string, others: Iterable<{ name: string }>): string {
  const taken = new Set([...others].map(({ name }) => foldName(name)));
  let name = wanted;
  for (let number = 2; taken.has(foldName(name)); number++) name = `${wanted} ${number}`;
  return name;
}
