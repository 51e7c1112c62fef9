import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export const IMAGE = join(ROOT, '.cache/kernel');
export const BUILD_IMAGE = join(ROOT, 'test/kernel/build-image.sh');
export const GUEST_SCRIPTS = join(ROOT, 'test/kernel/guest');
/** The built checkout whose command the guest runs. */
export const CHECKOUT = resolve(ROOT, process.env.ERSATZ_CHECKOUT ?? '.');
