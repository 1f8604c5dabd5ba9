const WHOLE =
  /^(?:[\da-f]{12}|[\da-f]{2}([-:. ])(?:[\da-f]{2}\1){4}[\da-f]{2}|[\da-f]{4}([-:.])[\da-f]{4}\2[\da-f]{4}|[\da-f]{6}[-:][\da-f]{6})$/i;
const WILDCARD =
  /^(?:[\da-f]+|(?:[\da-f]{2}-)+[\da-f]{0,2}|(?:[\da-f]{2}:)+[\da-f]{0,2}|(?:[\da-f]{4}\.)+[\da-f]{0,4})\*$/i;
const NOT_HEX = /[^\da-f]/gi;

/** The hexadecimal digits of a MAC address or wildcard, in upper case. */
export function macDigits(text: string): string {
  return text.replace(NOT_HEX, '').toUpperCase();
}

/** The twelve digits of a whole MAC address in any spelling that devices use, or null. */
export function parseMac(text: string): string | null {
  return text.length >= 12 && WHOLE.test(text) ? macDigits(text) : null;
}

/** The stored spelling of some digits: `02-00-00-AA-BB-01`, or `02-00-00-*` for fewer than twelve. */
export function formatMac(digits: string): string {
  const marked = digits.length < 12 ? `${digits}*` : digits;
  return marked.replace(/..(?!$)/g, (pair) => (pair.includes('*') ? pair : `${pair}-`));
}

/** The stored spelling of an address or a wildcard, or null when the text is neither. */
export function normalizeMacPattern(text: string): string | null {
  const digits = macDigits(text);
  const valid = parseMac(text) !== null || (WILDCARD.test(text) && digits.length >= 2 && digits.length < 12);
  return valid ? formatMac(digits) : null;
}
