import { expect, test } from 'vitest';
import { parseMac } from '../../src/packets/mac.js';
import { isVirtualRouterMac, macKind } from '../../src/vendors/kind.js';

test.each([
  ['52:54:00:12:34:56', 'QEMU'],
  ['02:42:ac:11:00:02', 'Docker'],
  ['00:00:5e:00:01:07', 'VRRP group 7'],
  ['00:00:5e:00:02:ff', 'VRRP group 255'],
  ['00:00:0c:07:ac:2f', 'HSRP group 47'],
  ['00:00:0c:9f:ff:ff', 'HSRP group 4095'],
  ['00:05:73:a0:00:01', 'HSRP group 1'],
  ['01:00:5e:00:00:fb', 'multicast'],
  ['33:33:00:00:00:01', 'multicast'],
  ['ff:ff:ff:ff:ff:ff', 'broadcast'],
  ['da:a1:19:5c:7e:03', 'probably private Wi-Fi'],
  ['00:00:5e:00:03:00', null],
  ['00:00:0c:07:ab:ff', null],
  ['b8:27:eb:5c:7e:03', null],
  ['02:00:00:5c:7e:13', null],
  ['aa:bb:cc:dd:ee:ff', null],
  ['02:01:02:01:02:03', null],
  ['fa:16:3e:5c:7e:03', null],
])('%s is %s', (text, kind) => {
  const mac = parseMac(text);
  expect([macKind(mac), isVirtualRouterMac(mac)]).toEqual([kind, /RP group/.test(kind ?? '')]);
});
