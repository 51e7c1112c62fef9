// What `why` finds out, before any of it is judged. A field that is left undefined could not be checked, or had no need to be.
import type { Family, Ip } from '../../packets/ip.js';
import type { Neighbor, NetworkInterface, Path } from '../../system/types.js';
import type { StoredDevice } from '../inventory/index.js';
import type { TraceSummary } from '../trace/index.js';
import type { EchoResult, PortResult, ResolverResult } from './reach.js';
import type { Servers } from './servers.js';

/** The names that container and virtual machine managers give their own networks. */
export const INTERNAL = /^(docker|br-|virbr|podman|cni|lx[cd]br|vmnet|vboxnet|veth|vEthernet \((WSL|Default))/;

/** All that concerns one address. With no target, it has only the way to the default gateway. */
export interface AddressEvidence {
  ip: Ip | null;
  family: Family;
  route: Path | null;
  /** What the OS's table had for the next hop before anything was sent, since an answer may correct the entry. */
  entry?: Neighbor | null;
  /** The MAC of another machine that has our address, or null if there is none. */
  rival?: string | null;
  /** The gateway, or else the target itself. */
  nextHop?: {
    ip: string;
    /** The machines that answer ARP or NDP for it. Undefined if only the OS's table could be read. */
    macs?: string[];
    /** Every MAC that answered, where they are the cards of one machine. */
    cards?: string[];
    /** It ignores our requests, and answers one that names no sender. */
    answersProbe?: boolean;
  };
  /** Sent by the OS, as any program's packets are. */
  echo?: EchoResult;
  /** An echo in a frame of our own, which bypasses this machine's firewall. */
  frameEcho?: EchoResult;
  port?: PortResult;
  trace?: TraceSummary;
  /** Where it does answer, against what the route says: on this link itself, or through this link's gateway. */
  elsewhere?: { link: string; gateway: string | null };
  /** The device that had the address, and where that answers now. */
  remembered?: { mac: string; name: string | null; ip: string | null };
}

export interface Evidence {
  /** Null with no target. */
  target: { host: string; port: number | null } | null;
  /** This machine's Ethernet and Wi-Fi interfaces, or the one that was named. */
  links: NetworkInterface[];
  /** For a target that is a name: its addresses. */
  resolved?: string[];
  /** For a name or label that only the inventory knows: the device that has it. */
  device?: StoredDevice;
  /** In the order in which they are asked. */
  resolvers?: { ip: string; outcome: ResolverResult }[];
  /** With no target: the interface that takes traffic for the internet in place of the gateway's. */
  detour?: string;
  /** The first few of each family. */
  addresses: AddressEvidence[];
  servers?: Servers;
}
