/** Not readline, which also ends a line at U+2028 and has no limit. */
export async function* splitLines(
  parts: AsyncIterable<string>,
  maxLength = Number.POSITIVE_INFINITY,
): AsyncGenerator<string> {
  let partial = '';
  for await (const part of parts) {
    const lines = part.split('\n');
    lines[0] = partial + lines[0];
    partial = lines.pop() ?? '';
    if (partial.length > maxLength) throw new Error(`A line has more than ${maxLength} characters.`);
    yield* lines;
  }
  if (partial) yield partial;
}
