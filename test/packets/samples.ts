import { hex } from '../bytes.js';

const ADDRESSES = 'ffffffffffff 02000000010a';
export const ARP = '0001 0800 06 04 0001 02000000010a c0a8010a 000000000000 c0a801fe';

/** Literal bytes, laid out as in the RFCs, without padding. */
export const FRAMES = {
  plain: hex(`${ADDRESSES} 0806 ${ARP}`),
  vlan: hex(`${ADDRESSES} 8100 b00a 0806 ${ARP}`),
  qinq: hex(`${ADDRESSES} 88a8 00c8 8100 000a 0806 ${ARP}`),
  snap: hex(`${ADDRESSES} 0024 aaaa03 000000 0806 ${ARP}`),
};

/** 192.168.1.20 answers 192.168.1.10: identifier 0x1234, sequence 1, data "abcd". */
export const ECHO_REPLY = hex(`02000000010a b827eb000014 0800
  4500 0020 0001 4000 4001 b76d c0a80114 c0a8010a
  0000 2904 1234 0001 61626364`);
