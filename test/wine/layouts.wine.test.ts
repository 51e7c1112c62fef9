// The compiler checks every struct that we declare against the mingw-w64 and libpcap headers.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ROOT } from '../lab/index.js';
import { COMPILER, COMPILER_FLAGS } from './paths.mjs';

const FILES = ['src/system/windows', 'src/methods/echo/windows', 'src/capture/libpcap']
  .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((file) => join(ROOT, folder, file)))
  .filter((file) => file.endsWith('.ts'))
  .map((file) => ({ file, declared: readFileSync(file, 'utf8').match(/\bstruct\('/g)?.length ?? 0 }))
  .filter(({ declared }) => declared > 0);

const TABLES = {
  MIB_IF_ROW2: ['MIB_IF_TABLE2', 'Table'],
  MIB_IPFORWARD_ROW2: ['MIB_IPFORWARD_TABLE2', 'Table'],
  MIB_IPNET_ROW2: ['MIB_IPNET_TABLE2', 'Table'],
  MIB_IPFORWARDROW: ['MIB_IPFORWARDTABLE', 'table'],
  MIB_IPNETROW: ['MIB_IPNETTABLE', 'table'],
  MIB_TCPROW_OWNER_PID: ['MIB_TCPTABLE_OWNER_PID', 'table'],
  MIB_TCP6ROW_OWNER_PID: ['MIB_TCP6TABLE_OWNER_PID', 'table'],
  MIB_UDPROW_OWNER_PID: ['MIB_UDPTABLE_OWNER_PID', 'table'],
  MIB_UDP6ROW_OWNER_PID: ['MIB_UDP6TABLE_OWNER_PID', 'table'],
  IP_ADAPTER_INDEX_MAP: ['IP_INTERFACE_INFO', 'Adapter'],
};

const SAME_SHAPE = {
  IP_ADAPTER_GATEWAY_ADDRESS_LH: ['ANYCAST', 'MULTICAST', 'DNS_SERVER', 'WINS_SERVER'].map(
    (kind) => `IP_ADAPTER_${kind}_ADDRESS`,
  ),
};

/** The C conditions that hold if our layouts for an architecture are right. */
async function conditionsFor(arch) {
  const actual = Object.getOwnPropertyDescriptor(process, 'arch');
  onTestFinished(() => void Object.defineProperty(process, 'arch', actual));
  Object.defineProperty(process, 'arch', { value: arch });
  vi.resetModules();
  const { firstRowAt } = await import('../../src/system/windows/ip-helper/tables.js');
  const conditions = [];
  for (const { file, declared } of FILES) {
    const structs = Object.values(await import(file)).filter((value) => value.offsets);
    expect(structs, `${file} exports all of its structs`).toHaveLength(declared);
    for (const type of structs) {
      for (const name of [type.name, ...(SAME_SHAPE[type.name] ?? [])]) {
        conditions.push(`sizeof(${name}) == ${type.size}`);
        for (const [member, at] of Object.entries(type.offsets)) {
          conditions.push(`offsetof(${name}, ${member}) == ${at}`);
          conditions.push(`sizeof(((${name} *)0)->${member}) == ${type.members[member].size}`);
        }
      }
      if (type.name in TABLES) conditions.push(`offsetof(${TABLES[type.name]}) == ${firstRowAt(type)}`);
    }
  }
  return conditions;
}

function compile(conditions, flag) {
  const assertions = conditions.map((condition) => `_Static_assert(${condition}, "${condition}");`);
  const input = ['#include "headers.h"', '#include <pcap/pcap.h>', ...assertions].join('\n');
  const args = [...COMPILER_FLAGS, flag, '-fsyntax-only', '-fno-diagnostics-show-caret', '-xc', '-'];
  return spawnSync(COMPILER, args, { input, encoding: 'utf8' });
}

// Windows on arm64 has the data model and alignments of x64.
test.for([
  ['x64', '-m64'],
  ['arm64', '-m64'],
  ['ia32', '-m32'],
])('every size and offset for %s', async ([arch, flag]) => {
  const { status, stderr } = compile(await conditionsFor(arch), flag);
  expect(stderr).toBe('');
  expect(status).toBe(0);
});

test("one architecture's layouts fail on the other", async () => {
  expect(compile(await conditionsFor('ia32'), '-m64').stderr).toContain('failed: "sizeof(IP_ADAPTER_ADDRESSES_LH)');
});
