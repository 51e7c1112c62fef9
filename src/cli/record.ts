import { createRecorder } from '../capture/index.js';
import type { ClientOptions } from '../index.js';

export interface Recording {
  wrapLink: NonNullable<ClientOptions['wrapLink']>;
  /** Called after the client has closed. A command that `completed` leaves a file even if it opened no link. */
  finish(completed?: boolean): void;
}

/** The file is checked now and created with the first link, so a command that is refused leaves it alone. */
export function startRecording(path: string, overwrite: boolean): Recording {
  const recorder = createRecorder(path, { overwrite });
  return { wrapLink: recorder.wrapLink, finish: (completed) => recorder.close({ evenIfUnused: completed }) };
}
