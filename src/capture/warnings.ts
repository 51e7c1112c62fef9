import { formatCount } from '../support/checks.js';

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

export function warn(options: WarningOptions, type: CaptureWarning['type'], message: string): void {
  options.onWarning?.({ type, count: null, message });
}

/** Warns of frames, entries or events that were lost, if there were any. The message ends with their number. */
export function warnOfLoss(options: WarningOptions, type: CaptureWarning['type'], what: string, count: number): void {
  if (count > 0) options.onWarning?.({ type, count, message: `${what}: ${formatCount(count)}` });
}
