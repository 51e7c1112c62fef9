/** What a link delivers to. */
export interface Receiver {
  /**
   * `bytes` is a whole Ethernet frame, valid only during the call. `timeMs` is on the monotonic clock.
   * `outgoing` says whether this machine sent it, if the back end knows.
   */
  frame(bytes: Uint8Array, timeMs: number, outgoing?: boolean): void;
  /** The link is unusable, for instance because its interface went down. Close it and open another. */
  error(error: unknown): void;
}

/** Ethernet frames in and out of one interface. */
export interface Link {
  /**
   * Returns how many of the frames were accepted, from the first on. Fewer than all means that the OS
   * has no room just now. Throws LINK_DOWN or CLOSED. The caller may reuse the frames afterwards.
   */
  send(frames: readonly Uint8Array[]): number;
  /**
   * Starts delivering ARP, ICMP, ICMPv6 and DHCP servers' frames, tagged or not, to one receiver. It gets what other
   * programs on this machine send too, and on some back ends what this link sends.
   */
  receive(receiver: Receiver): void;
  /** No callback follows. It may be called twice, and from a callback. */
  close(): Promise<void>;
  /** When the last `send` entered the OS, on the monotonic clock, so that a round trip leaves our own work out. */
  sentAtMs?(): number | undefined;
  /** How many frames the OS has dropped for lack of buffer space, if the back end reports that. */
  drops?(): number;
}

/** The options of `openLink`. */
export interface LinkOptions {
  /** Also receive frames addressed to other hosts. */
  promiscuous?: boolean;
  /** Also receive frames for multicast groups that this machine has not joined. Linux only. */
  allMulticast?: boolean;
  /** Whether an open, receiving link keeps the process alive. By default it does. */
  keepAlive?: boolean;
}
