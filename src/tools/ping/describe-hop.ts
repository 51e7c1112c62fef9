import { formatIp, type Ip } from '../../packets/ip.js';
import { formatMac, type Mac } from '../../packets/mac.js';
import type { NameVendor } from '../../vendors/index.js';
import type { Behind } from './events.js';

export type DescribeHop = (mac: Mac | null, gateway: Ip | null) => Behind;

/** Gives an event's `mac` or `via`. The text is reused while one hop keeps answering, as a router does for many targets. */
export function hopDescriber(nameVendor: NameVendor): DescribeHop {
  let last: { mac: Mac | null; gateway: Ip | null; value: Behind } | undefined;
  return (mac, gateway) => {
    if (last?.mac === mac && last.gateway === gateway) return last.value;
    const text = mac === null ? null : formatMac(mac);
    const { vendor, locallyAdministered } = nameVendor(mac);
    const value =
      gateway === null
        ? { mac: text, vendor, locallyAdministered, via: null }
        : { mac: null, vendor: null, locallyAdministered: false, via: { ip: formatIp(gateway), mac: text, vendor } };
    last = { mac, gateway, value };
    return value;
  };
}
