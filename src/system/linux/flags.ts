// From linux/if.h, if_addr.h and if_arp.h. Netlink, procfs and sysfs all show these numbers.

export const IFF = { up: 1, loopback: 8, noArp: 0x80, lowerUp: 0x10000, dormant: 0x20000 };

export const IFA_F = {
  /** For IPv4. */
  secondary: 0x01,
  /** For IPv6. */
  temporary: 0x01,
  dadFailed: 0x08,
  deprecated: 0x20,
  tentative: 0x40,
  permanent: 0x80,
  manageTemporary: 0x100,
  noPrefixRoute: 0x200,
};

export const ARPHRD_ETHER = 1;

export const isUsable = (addressFlags: number): boolean => (addressFlags & (IFA_F.dadFailed | IFA_F.tentative)) === 0;
