/* Like Npcap's, the stand-in wpcap.dll does not load without the Packet.dll from its own folder. */
const char *PacketGetVersion(void) { return "Npcap version 1.80, a stand-in"; }
