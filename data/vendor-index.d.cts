/** By the last three bits of the 24-bit prefix. */
export declare const VENDOR_PARTS: (() => {
  /** For each prefix length in hex digits: sorted records of the prefix and a four-digit, base-36 offset. */
  prefixes: Record<string, string>;
  /** One to a line. */
  names: string;
})[];
