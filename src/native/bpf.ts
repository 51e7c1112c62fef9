import { koffi, WORD_BYTES, writePointer } from './koffi.js';
import { callFailed } from './libc.js';
import { SOCKET, setOption } from './socket.js';

const SO_ATTACH_FILTER = 26;
/** The operations that end in `Past` read at an offset from the index register, which the two `index` ones set. */
export const OP = {
  loadWord: 0x20,
  loadHalf: 0x28,
  loadByte: 0x30,
  loadHalfPast: 0x48,
  loadBytePast: 0x50,
  index: 0x01,
  indexByIpv4Header: 0xb1,
  and: 0x54,
  ifAnyBit: 0x45,
  ifEqual: 0x15,
  ifGreater: 0x25,
  return: 0x06,
};

/** Classic BPF: the operation, its operand, and where to go when the test holds and when it fails (by default, on). */
export type Instruction = [op: number, operand: number, then?: number, otherwise?: number];

/** Linux only. */
export function attachProgram(fd: number, program: readonly Instruction[]): void {
  // `struct sock_fprog` and its instructions share a buffer, which the call then keeps alive.
  const programAt = 2 * WORD_BYTES;
  const memory = Buffer.alloc(programAt + program.length * 8);
  memory.writeUInt16LE(program.length, 0);
  writePointer(memory, WORD_BYTES, koffi().address(memory) + BigInt(programAt));
  program.forEach(([op, operand, then, otherwise], index) => {
    const at = programAt + index * 8;
    memory.writeUInt16LE(op, at);
    memory.set(
      [then, otherwise].map((to = index + 1) => to - index - 1),
      at + 2,
    );
    memory.writeUInt32LE(operand, at + 4);
  });
  if (!setOption(fd, SOCKET.level, SO_ATTACH_FILTER, memory.subarray(0, programAt))) {
    throw callFailed('attach the packet filter');
  }
}
