export declare function loadVendorIndex(): {
  /** For each prefix length in hex digits: sorted records of the prefix and a four-digit, base-36 offset. */
  prefixes: Record<string, string>;
  /** Lines of UTF-8, one byte to a character. */
  names: string;
};
