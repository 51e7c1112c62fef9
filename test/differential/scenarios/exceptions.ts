// Every way in which ersatz differs from iputils on purpose. The docs explain each.
import { ANY } from './words.js';

const always = (reason, verdict) => ({ reason, root: verdict, user: verdict });

export const LINK_DOWN = always('A link that is down at the start or the end is the environment, not an answer', {
  exit: 3,
});

export const OWN_ADDRESS = { reason: 'An address of this machine is taken, though nobody answers', root: { exit: 1 } };

export const NOT_A_HOST = { reason: "A subnet's network and broadcast addresses are never free", root: { exit: 2 } };

export const SAME_MAC = {
  reason: 'Our own frames are told by direction, so a host that shares our MAC is heard; arping -D goes by the MAC',
  root: { exit: 1 },
};

export const BRIDGE_PORT = {
  reason: "On a bridge's port we hear the answer that the bridge takes before arping can",
  root: { exit: 1 },
};

export const pastTheFirewall = (verdict) => ({
  reason: 'Frames that we build for a neighbour pass by the local firewall, its NAT and its marks',
  root: { mac: ANY, ...verdict },
});
