/** Something that did not stop the work, but may leave its result incomplete. */
export interface CaptureWarning {
  type:
    | 'truncated'
    /** Frames of a link type that cannot be decoded were skipped. */
    | 'unsupported'
    /** ARP or NDP frames that were cut short or invalid were skipped. */
    | 'malformed'
    /** The table was full, and forgot the entries heard longest ago. */
    | 'evicted'
    /** The OS had no room for frames. */
    | 'dropped-frames'
    /** The consumer did not take events as fast as they came. */
    | 'dropped-events'
    | 'link-down'
    | 'link-up';
  /** How many frames, entries or events, since the last warning of this type. */
  count: number | null;
  message: string;
}

export interface WarningOptions {
  onWarning?: (warning: CaptureWarning) => void;
}

export type Warn = (type: CaptureWarning['type'], count: number | null, message: string) => void;

export const warnerFor =
  ({ onWarning }: WarningOptions): Warn =>
  (type, count, message) =>
    onWarning?.({ type, count, message });
