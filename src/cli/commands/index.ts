import type { Command } from '../context.js';

/** Each command's code is loaded only when it runs. */
export const COMMANDS: Record<string, { summary: string; load(): Promise<{ command: Command }> }> = {
  arp: { summary: 'Ask the wire for the MAC behind an address', load: () => import('./arp.js') },
  mac: { summary: 'Print a MAC address, from the ARP cache if it is there', load: () => import('./mac.js') },
  ping: { summary: 'ICMP echo, with the MAC behind each reply', load: () => import('./ping.js') },
  trace: { summary: 'The path to a host, its MTU, and what is wrong with it', load: () => import('./trace.js') },
  why: { summary: 'Why a host or port cannot be reached', load: () => import('./why.js') },
  scan: { summary: 'Find every host on the link', load: () => import('./scan.js') },
  devices: { summary: 'Every device on the link, with its names', load: () => import('./devices.js') },
  find: { summary: 'Where a device is now, by MAC, prefix or name', load: () => import('./find.js') },
  wake: { summary: 'Wake a device by Wake-on-LAN', load: () => import('./wake.js') },
  monitor: { summary: 'Report who joins, leaves, returns or moves', load: () => import('./monitor.js') },
  watch: { summary: 'Listen for new, changed and conflicting neighbours', load: () => import('./watch.js') },
  replay: { summary: 'Learn neighbours from capture files', load: () => import('./replay.js') },
  neighbors: { summary: "The OS's neighbour table", load: () => import('./neighbors.js') },
  routes: { summary: "The OS's routes", load: () => import('./routes.js') },
  ipconfig: { summary: 'Show or change host and adapter configuration', load: () => import('./ipconfig.js') },
  netstat: { summary: 'Sockets, and protocol and interface counters', load: () => import('./netstat.js') },
  vendor: { summary: 'The manufacturer behind a MAC', load: () => import('./vendor.js') },
  doctor: { summary: 'What works on this machine, and how to fix the rest', load: () => import('./doctor.js') },
  completion: { summary: 'Print the completion script for a shell', load: () => import('./completion.js') },
};
