import { OS_FAMILY } from '../os.js';
import type { HostSystem } from './types.js';

export async function loadHostSystem(): Promise<HostSystem> {
  if (OS_FAMILY === 'linux') return (await import('../linux/host/index.js')).linuxHost;
  if (OS_FAMILY === 'windows') return import('../windows/host/index.js');
  return (await import('../bsd/host/index.js')).bsdHost;
}
