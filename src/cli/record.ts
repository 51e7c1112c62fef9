import type { ClientOptions } from '../index.js';

export interface Recording {
  wrapLink: NonNullable<ClientOptions['wrapLink']>;
  /** Called after the client has closed, whatever the outcome. */
  finish(): void | Promise<void>;
}

export function startRecording(_path: string, _overwrite: boolean): Recording {
  throw new Error('pending');
}
