export type OsFamily = 'linux' | 'windows' | 'bsd';

/** macOS and Solaris count as BSD: their tools print the same shapes. */
export const OS_FAMILY: OsFamily =
  process.platform === 'win32' ? 'windows' : ['linux', 'android'].includes(process.platform) ? 'linux' : 'bsd';
