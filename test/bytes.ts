import fc from 'fast-check';

fc.configureGlobal({ seed: 826, numRuns: 300 });

export { fc };

export const hex = (text) => Uint8Array.from(Buffer.from(text.replace(/\s/g, ''), 'hex'));

export const anyMac = fc.integer({ min: 0, max: 2 ** 48 - 1 });
export const anyIpv4 = fc.integer({ min: 0, max: 2 ** 32 - 1 });
export const anyIpv6 = fc
  .array(fc.oneof(fc.constant(0), fc.integer({ min: 0, max: 0xffff })), { minLength: 8, maxLength: 8 })
  .map((groups) => groups.reduce((ip, group) => (ip << 16n) | BigInt(group), 0n));
