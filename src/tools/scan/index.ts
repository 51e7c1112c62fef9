import type { Sink } from '../../support/stream.js';
import { prepareScan } from './jobs.js';
import type { ScanCall, ScanHost, ScanOptions } from './options.js';
import { runScan } from './run.js';

export { type FreeAddress, freeAddresses } from './free.js';
export { defaultLan } from './jobs.js';
export type { ScanCall, ScanHost, ScanOptions, ScanProgress, ScanWarning } from './options.js';

export async function scan(
  call: ScanCall,
  sink: Sink<ScanHost>,
  targets: string | readonly string[] | undefined,
  options: ScanOptions,
): Promise<void> {
  await runScan(call, sink, (await prepareScan(call, targets, options)).jobs, options);
}
