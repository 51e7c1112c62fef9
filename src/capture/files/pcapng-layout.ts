// The numbers of draft-ietf-opsawg-pcapng. Offsets count from the start of a block.

export const BLOCK = { section: 0x0a0d_0d0a, interface: 1, obsoletePacket: 2, simplePacket: 3, enhancedPacket: 6 };
export const BYTE_ORDER_MAGIC = 0x1a2b_3c4d;

/** Every block starts with its type and length, and ends with its length again. */
export const BLOCK_AT = { length: 4, body: 8 };
export const TRAILER_BYTES = 4;
export const SECTION_AT = { magic: 8, major: 12, sectionLength: 16, options: 24 };
export const INTERFACE_AT = { linkType: 8, snapLength: 12, options: 16 };
/** Of enhanced and obsolete packet blocks alike. The latter's interface is 16 bits wide. */
export const PACKET_AT = { interface: 8, timeHigh: 12, timeLow: 16, captured: 20, length: 24, data: 28 };
export const SIMPLE_AT = { length: 8, data: 12 };

export const OPTION = { end: 0, interfaceName: 2, packetFlags: 2, application: 4, timeResolution: 9, timeOffset: 14 };
export const OPTION_HEADER_BYTES = 4;

export const padded = (bytes: number): number => (bytes + 3) & ~3;
