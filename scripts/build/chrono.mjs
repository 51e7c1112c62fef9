// The part of chrono-node that the inventory uses. The ES and CommonJS builds share this one copy.
export { casual, GB } from 'chrono-node/en';
