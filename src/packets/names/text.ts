const UTF8 = new TextDecoder();

/** Text up to its first NUL. No packet names its code page, so bytes that are not UTF-8 become U+FFFD. */
export function readText(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  return UTF8.decode(end < 0 ? bytes : bytes.subarray(0, end));
}

/** The offset after a name in DNS's form (RFC 1035 section 4.1.4). It is past the end if the name is cut short. */
export function skipName(bytes: Uint8Array, start: number): number {
  let at = start;
  for (let length = bytes[at] ?? 0; length > 0; length = bytes[at] ?? 0) {
    if (length >= 0xc0) return at + 2;
    at += length + 1;
  }
  return at + 1;
}
