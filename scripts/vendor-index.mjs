import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

/** Packs oui-data into a few long strings, which load far faster than its 53,000 properties. */
export function buildVendorIndex() {
  const source = createRequire(import.meta.url).resolve('oui-data');
  const entries = Object.entries(JSON.parse(readFileSync(source, 'utf8'))).sort(([a], [b]) => (a < b ? -1 : 1));
  const offsets = new Map();
  const prefixes = {};
  let names = '';
  for (const [prefix, owner] of entries) {
    const name = Buffer.from(owner.split('\n')[0].replace(/\s+/g, ' ').trim()).toString('latin1');
    if (!offsets.has(name)) {
      offsets.set(name, names.length.toString(36).padStart(4, '0'));
      names += `${name}\n`;
    }
    prefixes[prefix.length] = (prefixes[prefix.length] ?? '') + prefix + offsets.get(name);
  }
  if (names.length >= 36 ** 4) throw new Error('Vendor names no longer fit four-digit offsets');
  // An all-ASCII file decodes several times faster.
  const json = JSON.stringify({ prefixes, names }).replace(
    /[\x80-\xff]/g,
    (c) => `\\u00${c.charCodeAt(0).toString(16)}`,
  );
  writeFileSync('data/vendor-index.json', json);
}
