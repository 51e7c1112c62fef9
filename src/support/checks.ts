import type { Family } from '../packets/ip.js';
import { ErsatzError } from './errors.js';

/** A value as it appears in an error: quoted, so that spaces and control characters show, and short. */
export function quote(value: unknown): string {
  if (typeof value !== 'string') return String(value);
  return JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}...` : value);
}

export const invalid = (message: string, hint?: string): ErsatzError =>
  new ErsatzError('INVALID_INPUT', message, { hint });

export const formatCount = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

export function checkInteger(name: string, value: unknown, min: number, max: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
  throw invalid(`${name} must be a whole number from ${min} to ${formatCount(max)}, but is ${quote(value)}`);
}

/** Just under what a Node timer can hold. */
const MAX_DURATION_MS = 24 * 24 * 3600 * 1000;

export function checkDuration(name: string, value: unknown, minMs = 1): number {
  if (typeof value === 'number' && value >= minMs && value <= MAX_DURATION_MS) return value;
  const given = typeof value === 'number' ? `${value} ms` : quote(value);
  throw invalid(`${name} must be from ${minMs} ms to 24 days, but is ${given}`);
}

export function checkChoice<T extends string | number>(name: string, value: unknown, choices: readonly T[]): T {
  const choice = choices.find((candidate) => candidate === value);
  if (choice !== undefined) return choice;
  throw invalid(`${name} must be one of ${choices.join(', ')}, but is ${quote(value)}`);
}

export const toList = <T>(value: T | readonly T[] | undefined): readonly T[] =>
  value === undefined ? [] : Array.isArray(value) ? value : [value as T];

/** Infinity when there is none. */
export const checkDeadline = (deadlineMs: unknown): number =>
  deadlineMs === undefined ? Infinity : checkDuration('The deadline', deadlineMs);

/** The family that was asked for, or both. */
export const checkFamilies = (family: unknown): readonly Family[] =>
  family === undefined ? [4, 6] : [checkChoice<Family>('The family', family, [4, 6])];

export const checkVlan = (vlan: number | undefined): number | null =>
  vlan === undefined ? null : checkInteger('The VLAN ID', vlan, 1, 4094);

/** As a POSIX shell takes it, so that a user can paste it. */
export const shellWord = (word: string): string =>
  /^[\w%+,./:=@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
