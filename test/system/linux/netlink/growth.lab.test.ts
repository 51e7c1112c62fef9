// The size of the route table must not matter. Rows are counted here; the benchmark has the times.
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { Message } from '../../../../src/system/linux/netlink/message.js';
import { collect } from '../../../collect.js';
import { change, PI, PRINTER, ROUTER, SELF, sh, testClient } from '../../../lab/index.js';

const ROUTES = 40_000;

// As in a full table, one of them covers the first address with which the default route is asked for.
beforeAll(() => {
  sh(`{ echo route add 1.0.0.0/24 dev lo
        for ((n = 0; n < ${ROUTES}; n++)); do echo route add 11.$((n / 256)).$((n % 256)).0/24 via ${ROUTER.ip}; done
      } | ip -batch -`);
});

const scanned = async (client, range) =>
  (await collect(client.scan(range, { rate: 0, timeoutMs: 300 }))).map(({ ip }) => ip).sort();

test.each([
  ['mac', (client) => client.getMacAddress(), SELF.mac],
  ['arp', async (client) => (await client.arp()).mac, ROUTER.mac],
  ['a scan of the subnet', (client) => scanned(client), [PI.ip, ROUTER.ip, PRINTER.ip]],
  ['a scan of a /21', (client) => scanned(client, '192.168.0.0/21'), [PI.ip, ROUTER.ip, PRINTER.ip]],
])('%s does not read the whole table', async (_, ask, answer) => {
  const reads = vi.spyOn(Message.prototype, 'ip');
  onTestFinished(() => reads.mockRestore());
  expect(await ask(testClient())).toEqual(answer);
  expect(reads.mock.calls.length).toBeLessThan(ROUTES / 4);
});

test("a black hole at a subnet's first address hides no other", async () => {
  change('ip route add blackhole 192.168.1.1', 'ip route del 192.168.1.1');
  expect(await scanned(testClient())).toEqual([PI.ip, ROUTER.ip, PRINTER.ip]);
});
