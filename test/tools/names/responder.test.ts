import { expect, test } from 'vitest';
import { parseIp } from '../../../src/packets/ip.js';
import { canAsk, recordsIn } from '../../../src/tools/names/records.js';
import { Responder } from '../../../src/tools/names/responder.js';
import { response } from '../devices/frames.js';

test('a Cast group is not the name or model of the speaker that leads it', () => {
  const cast = (title, ...text) => [
    ['SRV', `${title}._googlecast._tcp.local`, { target: 'own.local', port: 8009 }],
    ['TXT', `${title}._googlecast._tcp.local`, text],
  ];
  const services = [...cast('g', 'md=Google Cast Group', 'fn=Downstairs'), ...cast('s', 'md=Nest Mini', 'fn=Kitchen')];
  const responder = new Responder(parseIp('10.0.0.1'));
  responder.hear(recordsIn(response(['A', 'own.local', '10.0.0.1'], ...services)));
  expect(responder.facts().map(({ text }) => text)).toEqual(['own.local', '10.0.0.1', 'Kitchen', 'Nest Mini']);
});

test('a name is asked about only if it fits in 255 bytes', () => {
  const ofLength = (length) => ({ type: 'A', name: `${'a'.repeat(63)}.`.repeat(4).slice(0, length) });
  expect([253, 254].map((length) => canAsk(ofLength(length)))).toEqual([true, false]);
});
