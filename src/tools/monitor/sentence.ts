import type { MonitorEvent } from './options.js';

/** "Garage (192.168.1.20, b8:27:eb:00:00:14) left the network on eth0." */
export function sentenceFor(event: Omit<MonitorEvent, 'text'>): string {
  const { type, mac, ip, vendor, interface: link } = event;
  const subject = (event.label ?? event.name ?? event.model ?? (vendor ? `A device by ${vendor}` : 'A device')).replace(
    /\s+/g,
    ' ',
  );
  const atAddress = `${subject} (${[ip, mac].filter(Boolean).join(', ')})`;
  return {
    joined: `${atAddress} joined the network on ${link}.`,
    left: `${atAddress} left the network on ${link}.`,
    returned: `${atAddress} returned to the network on ${link}.`,
    moved: `${subject} (${mac}) moved from ${event.previousIp} to ${ip} on ${link}.`,
    conflict: `${subject} (${mac}) and ${event.conflictsWith} both use ${ip} on ${link}.`,
  }[type];
}
