import type { Step } from '../../../host/steps.js';
import type { NetworkInterface } from '../../../types.js';
import { readIfPresent } from '../../procfs/files.js';

export type LeaseAction = 'release' | 'renew';

export interface Lease {
  address?: string;
  server?: string;
  seconds?: number | null;
  /** Since the epoch. */
  expiresMs?: number;
  dnsServers?: string[];
  domain?: string;
}

/** The program that runs DHCP for one interface. */
export interface Manager {
  client: string;
  /** Whether it is set to use DHCP there. */
  enabled: boolean;
  lease: Lease;
  /** Throws UNSUPPORTED if the change could leave the machine worse off. */
  step(action: LeaseAction, link: NetworkInterface): Step;
}

export type ManagedInterface = Pick<NetworkInterface, 'name' | 'index' | 'mac'>;

export type FindManager = (link: ManagedInterface) => Manager | null;

/** The `KEY=value` lines in which systemd keeps its state. */
export function readStateFile(path: string): Record<string, string | undefined> | null {
  const text = readIfPresent(path);
  return text === null ? null : Object.fromEntries([...text.matchAll(/^(\w+)=(.*)/gm)].map((match) => match.slice(1)));
}
