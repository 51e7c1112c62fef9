/**
 * The most that one run adds to the kernel's neighbour table in any `keptMs`. An ordinary kernel holds 1,024 entries,
 * and cannot reclaim one for its first five seconds. The other half is left to the machine's own traffic.
 */
export const KERNEL_TABLE = { entries: 512, keptMs: 5000 };
