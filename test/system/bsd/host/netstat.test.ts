import { expect, test } from 'vitest';
import { parseInterfaceCounters } from '../../../../src/system/bsd/host/interface-counters.js';
import { parseProtocolCounters } from '../../../../src/system/bsd/host/protocol-counters.js';
import { parseSockets, withOwners } from '../../../../src/system/bsd/host/sockets.js';

// Every fixture here was written for these tests.

test("a new macOS's sockets, whose owners' names may hold spaces and colons", () => {
  const text = `Active Internet connections (including servers)
Proto Recv-Q Send-Q  Local Address  Foreign Address  (state)  rxbytes txbytes rhiwat shiwat  process:pid  state  options
tcp6  0 0  fe80::1%lo0.1024  2001:db8::2.443  FIN_WAIT_2  10 20 131072 131072  Web: Helper 2:812  00102 00000008
tcp46 0 0  *.22              *.*              LISTEN       0  0 131072 131072        launchd:1    00180 00000006
udp4  0 0  10.0.0.2.123      *.*                           0  0 786896   9216               :0    00100 00000000
icm4  0 0  *.*               *.*                           0  0   8192   8192           ping:9    00100 00000000`;
  expect(parseSockets(text).map(Object.values)).toEqual([
    ['tcp', 'fe80::1', 1024, '2001:db8::2', 443, 'fin-wait-2', 812, 'Web: Helper 2'],
    ['tcp', '::', 22, null, null, 'listen', 1, 'launchd'],
    ['udp', '10.0.0.2', 123, null, null, null, null, null],
  ]);
});

test("FreeBSD's sockets get their owners from sockstat", () => {
  const rows = parseSockets(`Proto Recv-Q Send-Q Local Address  Foreign Address  (state)
tcp4  0 0 *.22         *.*             LISTEN
tcp6  0 0 ::1.25       ::1.40000       ESTABLISHED
tcp4  0 0 10.0.0.2.22  10.0.0.3.50000  TIME_WAIT`);
  const sockstat = `USER COMMAND PID FD PROTO LOCAL ADDRESS FOREIGN ADDRESS
root sshd     700 4  tcp4  *:22         *:*
root sendmail 710 5  tcp6  ::1:25       ::1:40000
?    ?        ?   ?  tcp4  10.0.0.2:22  10.0.0.3:50000`;
  expect(withOwners(rows, sockstat).map(({ pid, process }) => [pid, process])).toEqual([
    [700, 'sshd'],
    [710, 'sendmail'],
    [null, null],
  ]);
});

test("OpenBSD's interface counters come from several runs", () => {
  const bytes =
    'Name Mtu Network Address Ibytes Obytes\nlo0 32768 <Link> 10 20\nem0* 1500 <Link> 02:00:00:00:00:01 9007199254740993 2';
  const packets =
    'Name Mtu Network Address Ipkts Ifail Opkts Ofail Colls\nem0* 1500 <Link> 02:00:00:00:00:01 3 4 5 6 0';
  expect(parseInterfaceCounters(bytes, packets).map(Object.values)).toEqual([
    ['lo0', 10n, null, null, null, 20n, null, null, null],
    ['em0', 9007199254740993n, 3n, 4n, null, 2n, 5n, 6n, null],
  ]);
});

test('protocol counters', () => {
  const text = `tcp:
\t100 packets sent
\t\t3 data packets (900 bytes) retransmitted
\t1 packet received
\t\t8 packets received after close
\t\t1 discarded for bad checksum
\t\t2 discarded because packet too short
\t5 connection requests
\t9 connections closed (including 4 drops)
ip:
\t18446744073709551615 total packets received
\t\t1 bad header checksum
\t\t2 with bad options
\t\t6 packets forwarded (0 packets fast forwarded)
icmp:
\tOutput histogram:
\t\techo reply: 4
\t\tdestination unreachable: 2
\t1 message < minimum length
\tInput histogram:
\t\techo: 4
\t\t#42: 1
\t4 message responses generated
icmp6:
\tOutput histogram:
\t\tMLDv2 listener report: 7
\t0 bad checksums`;
  expect(parseProtocolCounters(text)).toMatchObject([
    { protocol: 'ip', family: 4, inReceives: 2n ** 64n - 1n, inHeaderErrors: 3n, forwarded: 6n, outRequests: null },
    {
      family: 4,
      inMessages: 6n,
      inErrors: 1n,
      outMessages: 6n,
      inByType: { 8: 4n, 42: 1n },
      outByType: { 0: 4n, 3: 2n },
    },
    { family: 6, inMessages: 0n, inByType: {}, outByType: { 143: 7n } },
    {
      outSegments: 100n,
      inSegments: 1n,
      inErrors: 3n,
      activeOpens: 5n,
      establishedResets: 4n,
      retransmittedSegments: 3n,
    },
  ]);
});
