/** With a byte-order mark, without which Excel does not read UTF-8. */
export function downloadCsv(name: string, parts: string[]): void {
  download(name, new Blob(['\ufeff', ...parts], { type: 'text/csv' }));
}

export function download(name: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
