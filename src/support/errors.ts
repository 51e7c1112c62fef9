/** Faults in the caller's input: the command line exits 2. */
export const INPUT_ERRORS = [
  'INVALID_INPUT',
  'UNKNOWN_HOST',
  'UNKNOWN_INTERFACE',
  'LIMIT_EXCEEDED',
  'NETWORK_FORBIDDEN',
  'BAD_FILE',
] as const;

/** The stable kind of an `ErsatzError`. */
export type ErrorCode =
  | (typeof INPUT_ERRORS)[number]
  // Another host holds the address: exit 1.
  | 'ADDRESS_IN_USE'
  // The environment: exit 3.
  | 'PERMISSION_DENIED'
  | 'LINK_DOWN'
  | 'NO_ROUTE'
  /** A library, driver, command or OS call is missing or broken. */
  | 'UNAVAILABLE'
  /** It works, but not for this target or interface. */
  | 'UNSUPPORTED'
  | 'NO_METHOD'
  | 'WRITE_FAILED'
  | 'SYSTEM_ERROR'
  | 'CLOSED';

/** Misuse or a broken environment. An expected outcome, such as no answer, is a value and never this. */
export class ErsatzError extends Error {
  override readonly name = 'ErsatzError';
  readonly code: ErrorCode;
  /** What to do about it. */
  readonly hint: string | null;

  constructor(code: ErrorCode, message: string, details: { hint?: string | null; cause?: unknown } = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.code = code;
    this.hint = details.hint ?? null;
  }

  /** By name, because a program that both imports and requires the package has two copies of the class. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return value instanceof Error && value.name === 'ErsatzError';
  }
}

export const hasCode = (error: unknown, ...codes: ErrorCode[]): error is ErsatzError =>
  error instanceof ErsatzError && codes.includes(error.code);

/** This way of doing it is closed to the caller, though another may be open. */
export const isClosedOff = (error: unknown): error is ErsatzError =>
  hasCode(error, 'PERMISSION_DENIED', 'UNAVAILABLE', 'UNSUPPORTED');

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export const hintOf = (error: unknown): string | null => (error instanceof ErsatzError ? error.hint : null);

/** The `code` of one of Node's own errors, such as ENOENT. */
export const systemCodeOf = (error: unknown): string | null =>
  error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : null;

/** The process or the machine is out of descriptors or memory, which says nothing about what was to be read. */
export const isScarcity = (error: unknown): boolean =>
  [error, Object(error).cause].some((each) => ['EMFILE', 'ENFILE', 'ENOMEM'].includes(systemCodeOf(each) ?? ''));

export const linkDown = (name: string, state = 'is down', cause?: unknown): ErsatzError =>
  new ErsatzError('LINK_DOWN', `Interface ${name} ${state}`, {
    hint: `Check the cable or Wi-Fi, and see \`ersatz ipconfig ${name}\`.`,
    cause,
  });
