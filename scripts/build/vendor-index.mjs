import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

/** A few long strings, which load far faster than thousands of properties. vendor-index.d.cts has the layout. */
function pack(entries) {
  const offsets = new Map();
  const prefixes = {};
  let names = '';
  for (const [prefix, owner] of entries) {
    const name = owner.split('\n')[0].replace(/\s+/g, ' ').trim();
    if (!offsets.has(name)) {
      offsets.set(name, names.length.toString(36).padStart(4, '0'));
      names += `${name}\n`;
    }
    prefixes[prefix.length] = (prefixes[prefix.length] ?? '') + prefix + offsets.get(name);
  }
  // An all-ASCII file decodes several times faster.
  const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify({ prefixes, names }).replace(/[^ -~]/g, escaped);
}

/** Indexes oui-data in eight parts, by the last three bits of the 24-bit prefix, so that a lookup loads one. */
export function buildVendorIndex() {
  const source = JSON.parse(readFileSync(createRequire(import.meta.url).resolve('oui-data'), 'utf8'));
  const entries = Object.entries(source).sort(([a], [b]) => (a < b ? -1 : 1));
  mkdirSync('data/vendors', { recursive: true });
  for (let part = 0; part < 8; part++) {
    const own = entries.filter(([prefix]) => Number.parseInt(prefix[5], 16) % 8 === part);
    writeFileSync(`data/vendors/${part}.json`, pack(own));
  }
}
