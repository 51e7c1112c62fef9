import { OS_FAMILY } from './os.js';
import type { Platform } from './types.js';

export async function loadPlatform(): Promise<Platform> {
  if (OS_FAMILY === 'linux') return (await import('./linux/index.js')).linux;
  if (OS_FAMILY === 'windows') return (await import('./windows/index.js')).windows;
  return (await import('./bsd/index.js')).bsd;
}
