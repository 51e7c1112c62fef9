import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checksum } from '../../src/packets/checksum.js';
import { mplsLabels } from '../../src/packets/mpls.js';

/** A quote of zeros, and extensions with a right checksum. */
function message(objects, { quoteBytes = 128, header = '2000' } = {}) {
  const extensions = Buffer.from(`${header}0000${objects}`, 'hex');
  extensions.writeUInt16BE(checksum(extensions), 2);
  return Buffer.concat([Buffer.alloc(quoteBytes), extensions]);
}

const STACK = '000c0101' + '05dc1001' + '00010101';
const INTERFACE_INDEX = '00080208' + '0000000f';

test.each([
  ['after 128 bytes', message(STACK), [24001, 16]],
  ['after a longer quote', message(STACK, { quoteBytes: 200 }), [24001, 16]],
  ['after another object', message(INTERFACE_INDEX + STACK), [24001, 16]],
  ['of another object alone', message(INTERFACE_INDEX), []],
  ['of another version', message(STACK, { header: '1000' }), []],
  ['with a wrong checksum', message(STACK).fill(1, 131, 132), []],
  ['after an object of no length', message(`00000208${STACK}`), []],
  ['of an object longer than the message', message('00100101' + '05dc1001'), []],
])('labels %s', (_, bytes, labels) => expect(mplsLabels(bytes)).toEqual(labels));

test('any objects give whole labels that fit them', () => {
  const holds = (objects) => {
    const labels = mplsLabels(message(Buffer.from([0, objects.length, 1, 1, ...objects]).toString('hex')));
    return labels.length <= objects.length / 4 && labels.every((label) => label >= 0 && label < 2 ** 20);
  };
  fc.assert(fc.property(fc.uint8Array({ maxLength: 40 }), holds), { seed: 1 });
});
