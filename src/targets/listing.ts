/** Where the readers of target files put what they find. Lines count from 1. */
export interface Listing {
  add(line: number, word: string): void;
  warn(line: number, message: string): void;
}
