import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { userInfo } from 'node:os';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { invalid, quote } from '../support/checks.js';
import { hasCode } from '../support/errors.js';
import type { Context } from './context.js';

/** Root, and whoever a user namespace does not map. */
const SYSTEM_USERS = [0, 65_534];

/** The folders that exist above a file, nearest first. */
function foldersAbove(path: string): string[] {
  const folder = dirname(path);
  return folder === path ? [] : [...(existsSync(folder) ? [folder] : []), ...foldersAbove(folder)];
}

const ownersAbove = (path: string): number[] => foldersAbove(path).map((folder) => statSync(folder).uid);

/** Whether this user may keep a file here. Root looks all the way up, since sudo may have left its folders in a home. */
function isOwn(path: string): boolean {
  const user = process.geteuid?.();
  if (user === undefined) return true;
  try {
    accessSync(foldersAbove(path)[0] ?? path, constants.W_OK);
    const owners = ownersAbove(path).slice(0, user === 0 ? undefined : 1);
    return owners.every((owner) => owner === user || SYSTEM_USERS.includes(owner));
  } catch {
    return false;
  }
}

/** The effective user's home, whatever the environment says. A container's user may have no entry. */
function ownHome(): string | undefined {
  try {
    return userInfo().homedir;
  } catch {
    return undefined;
  }
}

/** The first of the OS's usual places that is this user's own: sudo may pass on another's HOME. */
function defaultPath(): string | undefined {
  const { platform, env } = process;
  const state = { win32: 'AppData/Local', darwin: 'Library/Application Support' }[platform as string] ?? '.local/state';
  const homes = [platform === 'win32' ? undefined : env.HOME, ownHome()];
  return [
    platform === 'win32' ? env.LOCALAPPDATA : env.XDG_STATE_HOME,
    ...homes.map((home) => home && join(home, state)),
  ]
    .flatMap((folder) => (folder && isAbsolute(folder) ? join(folder, 'ersatz', 'inventory.db') : []))
    .find(isOwn);
}

/** The library's `inventory`. Undefined for `none`, and with a warning for a user who has no folder of their own. */
export function inventoryPath({ args, out }: Context): string | undefined {
  const { ERSATZ_INVENTORY, SUDO_UID } = process.env;
  const flagged = args.text('inventory');
  const given = flagged ?? (ERSATZ_INVENTORY || undefined);
  if (given === 'none') return undefined;
  if (given === '') throw invalid('--inventory takes a file, or none');
  if (given === undefined) {
    const path = defaultPath();
    if (!path)
      out.warn('This user has no state folder to write in, so there is no inventory. Name one with --inventory.');
    return path;
  }
  const path = resolve(given);
  const isPassedOn = flagged === undefined && ![0, process.geteuid?.()].includes(Number(SUDO_UID ?? 0));
  if (isPassedOn && ownersAbove(path).includes(Number(SUDO_UID)))
    throw invalid(
      `ERSATZ_INVENTORY names ${quote(path)}, in a folder of the user who ran sudo`,
      'Unset it, or say that you mean it with --inventory.',
    );
  return path;
}

/** Where Debian's package and our systemd unit keep the monitor's inventory. */
const SERVICE_FOLDER = '/var/lib/ersatz';

/** Where else to look for what the default inventory lacks. A user cannot see into root's home to make sure. */
function otherInventory({ args }: Context): string | null {
  const { env, geteuid } = process;
  if (!geteuid || args.text('inventory') !== undefined || env.ERSATZ_INVENTORY) return null;
  const hints = [
    geteuid() !== 0 && "What `sudo ersatz` stored is in root's inventory, not in yours: run this with sudo.",
    geteuid() === 0 && Number(env.SUDO_UID) > 0 && "This is root's inventory. Without sudo you have your own.",
    existsSync(SERVICE_FOLDER) && `For the monitor's, use sudo and \`--inventory ${SERVICE_FOLDER}/inventory.db\`.`,
  ];
  return hints.filter(Boolean).join(' ') || null;
}

export function hintAtOtherInventory(context: Context): void {
  const hint = otherInventory(context);
  if (hint) context.out.note(hint);
}

/** Throws the error again, with where else to look if it says that the inventory lacks a device. */
export function rethrowWithHint(context: Context, error: unknown): never {
  if (!hasCode(error, 'INVALID_INPUT') || !error.message.startsWith('No device')) throw error;
  throw invalid(error.message, [error.hint, otherInventory(context) ?? []].flat().join('\n'));
}
