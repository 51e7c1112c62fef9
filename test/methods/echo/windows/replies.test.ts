import { expect, test } from 'vitest';
import { readIpv4Reply, reasonFor } from '../../../../src/methods/echo/windows/replies.js';
import { ECHO_REPLY } from '../../../../src/methods/echo/windows/structs.js';

const ADDRESS = 0x1_ffff_fff0n;
const DATA_AT = 48;

function reply(Data) {
  const memory = ECHO_REPLY.encode({ Address: 0x0a00_0001, DataSize: 2, Data }, Buffer.alloc(64));
  memory.write('hi', DATA_AT);
  return memory;
}

const expected = { status: 0, from: 0x0a00_0001, ttl: 63, payload: Buffer.from('hi') };

test('a reply with a 64-bit pointer', () => {
  const memory = reply(ADDRESS + BigInt(DATA_AT));
  memory[24] = 63;
  expect(readIpv4Reply(memory, ADDRESS)).toEqual(expected);
});

test('a reply whose pointer is cut to 32 bits', () => {
  const memory = reply(BigInt.asUintN(32, ADDRESS + BigInt(DATA_AT)));
  memory[20] = 63;
  expect(readIpv4Reply(memory, ADDRESS)).toEqual(expected);
});

test('success and a timeout are not errors, and one status differs by family', () => {
  const reasons = [reasonFor(4, 0), reasonFor(4, 11010), reasonFor(4, 11004), reasonFor(6, 11004)];
  expect(reasons).toEqual([undefined, undefined, 'unreachable', 'prohibited']);
});
